//! The order flows. However sessions interleave, none of their requests is refused.

use fix_spec::codes::{handl_inst, ord_type, side, time_in_force};
use fix_spec::{MsgType, UtcTimestamp, tag};
use server::client::{self, Header};

pub const MID: u64 = 600_000;
const TICK: u64 = 10;
const QUANTITY: u64 = 300;
/// In a mixed flow, an order is replaced after this many cycles, and cancelled after twice as many.
const LIFE_CYCLES: u64 = 50;

pub fn symbol(index: u64) -> String {
    ["USD", "EUR"].get(index as usize).map_or_else(|| format!("S{index}"), |&name| name.to_owned())
}

/// Where orders rest: on so many instruments, and so many prices a side that are `step` ticks apart.
#[derive(Clone, Copy)]
pub struct Spread {
    pub instruments: u64,
    pub prices: u64,
    pub step: u64,
}

impl Spread {
    pub const NARROW: Self = Self { instruments: 1, prices: 500, step: 1 };

    /// The `index`th order, which does not trade. Neighbours land far from each other.
    fn resting(self, index: u64, is_buy: bool) -> Terms {
        let scattered = index.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 16;
        let away = TICK * self.step * (1 + scattered / self.instruments % self.prices);
        Terms {
            instrument: scattered % self.instruments,
            is_buy,
            price: if is_buy { self.mid() - away } else { self.mid() + away },
        }
    }

    fn mid(self) -> u64 {
        MID.max(TICK * self.step * (self.prices + 1))
    }
}

#[derive(Clone, Copy)]
struct Terms {
    instrument: u64,
    is_buy: bool,
    price: u64,
}

/// Requests, encoded in advance so that the client takes little of the machine.
#[derive(Default)]
pub struct Script {
    pub bytes: Vec<u8>,
    pub ends: Vec<usize>,
}

pub struct Author<'a> {
    header: &'a mut Header,
    script: Script,
    /// Starts each ClOrdID, which must be new for the day.
    run: String,
    time: UtcTimestamp,
}

impl<'a> Author<'a> {
    pub fn new(header: &'a mut Header) -> Self {
        let run = format!("{:x}", jiff::Timestamp::now().as_microsecond() as u32);
        Self { header, script: Script::default(), run, time: client::now() }
    }

    /// A hundred orders rest on twenty prices, and the next hundred trade with them.
    pub fn trading(mut self, orders: u64) -> Script {
        for index in 0..orders {
            let is_buy = index.is_multiple_of(2);
            let (is_above, ticks) =
                if index % 200 < 100 { (!is_buy, 1 + index / 2 % 10) } else { (is_buy, 10) };
            let price = if is_above { MID + TICK * ticks } else { MID - TICK * ticks };
            self.request(
                MsgType::NewOrderSingle,
                (b'n', index),
                None,
                Terms { instrument: 0, is_buy, price },
            );
        }
        self.script
    }

    /// Sells, since a position limit would soon stop buys.
    pub fn resting(mut self, orders: u64, spread: Spread) -> Script {
        (0..orders).for_each(|index| {
            self.request(MsgType::NewOrderSingle, (b'n', index), None, spread.resting(index, false))
        });
        self.script
    }

    /// Of ten requests, four are orders that trade, two are orders that rest, two replace those, and two cancel them.
    pub fn mixed(mut self, requests: u64, spread: Spread) -> Script {
        for index in 0..requests.div_ceil(5) {
            let is_buy = index.is_multiple_of(2);
            let terms = spread.resting(index, is_buy);
            self.request(MsgType::NewOrderSingle, (b'n', index), None, terms);
            for (kind, is_buy) in [(b's', false), (b'b', true)] {
                self.request(
                    MsgType::NewOrderSingle,
                    (kind, index),
                    None,
                    Terms { is_buy, price: spread.mid(), ..terms },
                );
            }
            if let Some(old) = index.checked_sub(2 * LIFE_CYCLES) {
                let moved = Terms { price: terms.price, ..spread.resting(old, is_buy) };
                self.request(MsgType::OrderCancelReplaceRequest, (b'r', old), Some((b'n', old)), moved);
            }
            if let Some(old) = index.checked_sub(4 * LIFE_CYCLES) {
                self.request(
                    MsgType::OrderCancelRequest,
                    (b'c', old),
                    Some((b'r', old)),
                    spread.resting(old, is_buy),
                );
            }
        }
        self.script
    }

    fn request(&mut self, msg_type: MsgType, id: (u8, u64), original: Option<(u8, u64)>, terms: Terms) {
        let Self { header, script, run, time } = self;
        header.compose(&mut script.bytes, msg_type, *time, |body| {
            body.field(tag::CL_ORD_ID, (run.as_str(), id))
                .optional(tag::ORIG_CL_ORD_ID, original.map(|id| (run.as_str(), id)))
                .field(tag::SYMBOL, symbol(terms.instrument).as_str())
                .field(tag::SIDE, if terms.is_buy { side::BUY } else { side::SELL })
                .field(tag::ORDER_QTY, QUANTITY);
            if msg_type != MsgType::OrderCancelRequest {
                body.field(
                    tag::HANDL_INST,
                    handl_inst::AUTOMATED_EXECUTION_ORDER_PRIVATE_NO_BROKER_INTERVENTION,
                )
                .field(tag::ORD_TYPE, ord_type::LIMIT)
                .field(tag::PRICE, terms.price)
                .field(tag::TIME_IN_FORCE, time_in_force::DAY);
            }
            body.field(tag::TRANSACT_TIME, *time)
        });
        script.ends.push(script.bytes.len());
    }
}
