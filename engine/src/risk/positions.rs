//! A broker's open-position limit and holding period in currencies.

use rust_decimal::{Decimal, RoundingStrategy};

use crate::clearing::ClearingHouse;
use crate::instruments::Instrument;
use crate::reject;
use crate::types::{AssetId, BrokerId, Rejection};

pub(crate) fn check_holding_period(
    clearing: &ClearingHouse,
    broker: BrokerId,
    instrument: &Instrument,
) -> Result<(), Rejection> {
    let Some(days) = instrument.position_rules().and_then(|rules| rules.holding_working_days) else {
        return Ok(());
    };
    // A breach in any currency stops buying in all of them.
    if let Some((asset, overdue)) = clearing.positions().overdue(broker) {
        let overdue = overdue.normalize();
        let asset = clearing.members().assets.name(asset.index());
        reject!(
            HoldingPeriod,
            "{overdue} {asset} has been held for more than {days} working days and must be sold first"
        );
    }
    Ok(())
}

pub(crate) fn check_position_limit(
    clearing: &ClearingHouse,
    broker: BrokerId,
    instrument: &Instrument,
    extra: Decimal,
) -> Result<(), Rejection> {
    let Some((limit, unit)) = instrument.position_rules().and_then(|rules| rules.limit.as_ref()) else {
        return Ok(());
    };
    let (unit, rate) = limit_unit(clearing, instrument, unit);
    let exposure = clearing.positions().exposure_with(broker, instrument.asset, extra);
    if exposure > limit.saturating_mul(rate) {
        let reached = exposure.checked_div(rate).unwrap_or(Decimal::MAX);
        let reached = reached.round_dp_with_strategy(2, RoundingStrategy::AwayFromZero).normalize();
        let unit = clearing.members().assets.name(unit.index());
        reject!(
            OpenPosition,
            "the open position would be worth {reached} {unit}, above the limit of {limit} {unit}"
        );
    }
    Ok(())
}

/// The asset that a position limit is counted in, and its price. If the one that the rulebook
/// names is not listed, it has no price, and the instrument's own asset stands in.
fn limit_unit(clearing: &ClearingHouse, instrument: &Instrument, named: &str) -> (AssetId, Decimal) {
    let priced = |asset| Some((asset, clearing.positions().rate(asset)?));
    let named = clearing.members().assets.find(named).map(AssetId::at).and_then(priced);
    named.or_else(|| priced(instrument.asset)).unwrap_or((instrument.asset, Decimal::ONE))
}
