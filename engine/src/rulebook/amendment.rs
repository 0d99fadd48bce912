//! The rules that an operator may change while the venue runs.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

use super::parameters::Parameters;
use crate::time::WeeklyHours;
use crate::types::{Number, OrNone};

macro_rules! amendable {
    ($($key:ident: $type:ty,)*) => {
        /// Each key means what it does in a rulebook.
        #[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct Amendment {
            $(
                #[doc = concat!("The new value of the rulebook key `", stringify!($key), "`, if it changes.")]
                #[serde(skip_serializing_if = "Option::is_none")]
                pub $key: Option<$type>,
            )*
        }

        impl Amendment {
            /// What `new` sets differently from `old`.
            pub(crate) fn between(old: &Parameters, new: &Parameters) -> Self {
                Self { $($key: if old.$key == new.$key { None } else { new.$key.clone() },)* }
            }

            pub(crate) fn parameters(&self) -> Parameters {
                Parameters { $($key: self.$key.clone(),)* ..Parameters::default() }
            }
        }
    };
}

amendable! {
    band_percent: OrNone<Number>,
    band_up_percent: Number,
    band_down_percent: Number,
    max_buy_qty: OrNone<Number>,
    base_volume: OrNone<Number>,
    fees: BTreeMap<String, Number>,
    hours: Vec<WeeklyHours>,
}

impl Display for Amendment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let band = self
            .band_percent
            .map(|band| band.0.map_or("no band".to_owned(), |percent| format!("band {percent}%")));
        let simple = [
            band,
            self.band_up_percent.map(|percent| format!("band up {percent}%")),
            self.band_down_percent.map(|percent| format!("band down {percent}%")),
            self.max_buy_qty.map(|quantity| format!("largest buy {quantity}")),
            self.base_volume.map(|volume| format!("base volume {volume}")),
        ];
        let fees = self.fees.iter().flatten().map(|(name, rate)| format!("{name} fee {rate}"));
        let hours = self.hours.iter().flat_map(|week| {
            week.iter().map(WeeklyHours::to_string).chain(["closed on any other day".to_owned()])
        });
        simple.into_iter().flatten().chain(fees).chain(hours).collect::<Vec<_>>().join("; ").fmt(f)
    }
}
