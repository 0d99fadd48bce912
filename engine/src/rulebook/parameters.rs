//! The keys of a rulebook. `docs/configuration.md` explains each.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Number, OrNone, TickBasis, TickRow};
use crate::time::{TimeOfDay, WeeklyHours};
use crate::words::words;
use crate::{Condition, OrderType, TimeInForce};

words! {
    /// Which order goes when two of one account would trade with each other.
    pub enum SelfTrade {
        CancelNewest = "cancel-newest",
        CancelOldest = "cancel-oldest",
        CancelBoth = "cancel-both",
    }
}

macro_rules! parameters {
    ($($key:ident: $type:ty,)*) => {
        /// One layer of rules: a rulebook file, or an instrument's overrides.
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct Parameters {
            $(
                #[serde(skip_serializing_if = "Option::is_none")]
                pub $key: Option<$type>,
            )*
        }

        impl Parameters {
            pub const KEYS: &[&str] = &[$(stringify!($key),)*];

            fn overwrite(&mut self, layer: &Self) {
                $(if layer.$key.is_some() {
                    self.$key.clone_from(&layer.$key);
                })*
            }
        }
    };
}

parameters! {
    market: String,
    tick: Number,
    tick_table: Vec<TickRow>,
    tick_table_basis: TickBasis,
    lot: Number,
    min_order_qty: OrNone<Number>,
    max_order_qty: OrNone<Number>,
    max_buy_qty: OrNone<Number>,
    base_shares: OrNone<Number>,

    order_types: Vec<OrderType>,
    time_in_force: Vec<TimeInForce>,
    order_conditions: Vec<Condition>,
    self_trade_prevention: OrNone<SelfTrade>,

    band_percent: OrNone<Number>,
    band_up_percent: Number,
    band_down_percent: Number,
    dynamic_band_percent: OrNone<Number>,
    dynamic_auction_minutes: u16,
    base_volume: OrNone<Number>,
    interim_minutes: OrNone<u16>,
    retail_markup_percent: OrNone<Number>,

    hours: Vec<WeeklyHours>,
    observe_holidays: bool,
    notice_working_days: u8,
    blind_pre_opening: bool,
    auction_market_pressure: bool,
    reopening_minutes: OrNone<u16>,
    closing_auction_minutes: OrNone<u16>,
    closing_price_trading_delay_minutes: u16,
    closing_price_trading_minutes: OrNone<u16>,

    prefunded: bool,
    currency: String,
    settlement_time: TimeOfDay,
    fees: BTreeMap<String, Number>,
    fee_decimals: u8,
    data_cell_fee: Number,

    position_limit: OrNone<Number>,
    position_limit_asset: String,
    holding_working_days: OrNone<u8>,
}

impl Parameters {
    /// These parameters, with those that `layer` sets replaced. Fees are replaced one by one.
    #[must_use]
    pub fn overlaid(mut self, layer: &Self) -> Self {
        if layer.band_percent.is_some() {
            (self.band_up_percent, self.band_down_percent) = (None, None);
        }
        let inherited_fees = self.fees.take();
        self.overwrite(layer);
        if let Some(mut fees) = inherited_fees {
            fees.append(&mut self.fees.unwrap_or_default());
            self.fees = Some(fees);
        }
        self
    }
}
