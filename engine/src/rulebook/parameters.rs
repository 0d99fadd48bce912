//! The keys of a rulebook. `docs/configuration.md` explains each.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Number, OrNone};
use crate::TimeInForce;
use crate::time::{TimeOfDay, WeeklyHours};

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
    tick: Number,
    lot: Number,
    min_order_qty: OrNone<Number>,
    max_order_qty: OrNone<Number>,
    max_buy_qty: OrNone<Number>,
    time_in_force: Vec<TimeInForce>,

    band_percent: OrNone<Number>,
    band_up_percent: Number,
    band_down_percent: Number,
    base_volume: OrNone<Number>,
    interim_minutes: OrNone<u16>,
    retail_markup_percent: OrNone<Number>,

    hours: Vec<WeeklyHours>,
    observe_holidays: bool,
    notice_working_days: u8,
    blind_pre_opening: bool,
    auction_market_pressure: bool,

    prefunded: bool,
    currency: String,
    settlement_time: TimeOfDay,
    fees: BTreeMap<String, Number>,
    fee_decimals: u8,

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
