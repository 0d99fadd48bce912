//! Carrying brokers' currency positions overnight, and valuing them.

use std::collections::BTreeSet;

use rust_decimal::Decimal;

use super::ClearingHouse;
use crate::instruments::Instruments;
use crate::messages::Event;
use crate::types::AssetId;

impl ClearingHouse {
    pub fn carry_positions(&mut self, instruments: &Instruments, events: &mut Vec<Event>) {
        let worked =
            instruments.iter().filter(|each| each.position_rules().is_some() && each.is_working_day());
        let worked: BTreeSet<AssetId> = worked.map(|instrument| instrument.asset).collect();
        for (asset, id) in instruments.position_leads() {
            let lead = &instruments[id];
            let holding_days = lead.position_rules().and_then(|rules| rules.holding_working_days);
            let working_day = worked.contains(&asset);
            for (broker, carried, allowed) in self.positions.end_day(asset, holding_days, working_day) {
                events.push(Event::HoldingBreached { broker, instrument: id, carried, allowed });
            }
        }
    }

    pub fn revalue_positions(&mut self, instruments: &Instruments) {
        let mut rates = vec![Decimal::ZERO; self.members.assets.len()];
        for (asset, id) in instruments.position_leads() {
            rates[asset.index()] = instruments[id].reference().unwrap_or_default();
        }
        self.positions.revalue(rates);
    }
}
