//! When one side of a session restarts its numbers, worked out apart from the venue's own code.

use fastrand::Rng;
use jiff::Timestamp;
use serde_json::json;
use session::Reset;

use crate::settings::Settings;

const DAY_MINUTES: i64 = 24 * 60;
const TEHRAN_OFFSET_MINUTES: i64 = 210;
/// 1970 began on a Thursday.
const FIRST_MONDAY_MINUTES: i64 = 4 * DAY_MINUTES;

/// Minutes count from midnight in Tehran.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Schedule {
    Daily { minute: i64 },
    Mondays { minute: i64 },
    Never,
}

impl Schedule {
    pub const MIDNIGHT: Self = Self::Daily { minute: 0 };

    pub fn random(random: &mut Rng) -> Self {
        // Mostly within trading hours, where it does the most harm.
        let minute = random.i64(9 * 60..14 * 60);
        match random.u8(..6) {
            0..2 => Self::MIDNIGHT,
            2..4 => Self::Daily { minute },
            4 => Self::Mondays { minute },
            _ => Self::Never,
        }
    }

    /// Whether a reset falls after `from`, and no later than `to`.
    pub fn falls_between(self, from: Timestamp, to: Timestamp) -> bool {
        let (first, period) = match self {
            Self::Daily { minute } => (minute, DAY_MINUTES),
            Self::Mondays { minute } => (FIRST_MONDAY_MINUTES + minute, 7 * DAY_MINUTES),
            Self::Never => return false,
        };
        let periods = |time: Timestamp| (time.as_second() / 60 + TEHRAN_OFFSET_MINUTES - first) / period;
        periods(from) < periods(to)
    }

    /// Makes it the venue's schedule for a session.
    pub fn configure(self, settings: &mut Settings) {
        let time = |minute: i64| format!("{}:{}", minute / 60, minute % 60).parse().ok();
        match self {
            Self::MIDNIGHT => {}
            Self::Daily { minute } => settings.reset_time = time(minute),
            Self::Mondays { minute } => {
                settings.reset = Reset::Weekly;
                settings.reset_day = serde_json::from_value(json!("mon")).unwrap();
                settings.reset_time = time(minute);
            }
            Self::Never => settings.reset = Reset::Never,
        }
    }
}
