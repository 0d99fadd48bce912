//! From events to the reports on orders.

use engine::{CancelCause, Event, Ground, Order, Rejection, Restatement, Side, Trade};

use super::OrderEntry;

/// Why an order is being reported on.
pub enum Report<'a> {
    New,
    Triggered,
    Repriced,
    Restated(Restatement),
    Replaced {
        previous_request: u32,
    },
    Cancelled(CancelCause),
    Fill(&'a Trade),
    Bust(&'a Trade, Option<Ground>),
    /// The reject of a new order, which repeats one of the order's ClOrdIDs.
    Duplicate {
        cl_ord_id: &'a [u8],
        rejection: &'a Rejection,
    },
    /// The answer to a request for the order's status.
    Status {
        request_id: Option<&'a [u8]>,
    },
    MassStatus {
        request_id: Option<&'a [u8]>,
        total: usize,
        is_last: bool,
    },
}

impl<'a> Report<'a> {
    /// Gives `each` the reports that an event calls for, in the order in which they are sent.
    #[inline]
    pub fn for_event(event: &'a Event, mut each: impl FnMut(&'a Order, Self)) {
        match *event {
            Event::Accepted(ref order) => each(order, Self::New),
            Event::Triggered(ref order) => each(order, Self::Triggered),
            Event::Repriced(ref order) => each(order, Self::Repriced),
            Event::Restated { ref order, cause } => each(order, Self::Restated(cause)),
            Event::Replaced { ref order, previous_request } => {
                each(order, Self::Replaced { previous_request })
            }
            Event::Cancelled { ref order, cause } => each(order, Self::Cancelled(cause)),
            Event::Traded { ref trade, ref buy, ref sell } => {
                let sides: [&Order; 2] =
                    if trade.aggressor == Some(Side::Sell) { [sell, buy] } else { [buy, sell] };
                for order in sides {
                    each(order, Self::Fill(trade));
                }
            }
            Event::Busted { ref trade, ref buy, ref sell, ground } => {
                for order in [buy, sell] {
                    each(order, Self::Bust(trade, ground));
                }
            }
            _ => {}
        }
    }
}

impl OrderEntry {
    /// A status report's ExecID is zero, and that of a fill or a bust follows from its trade.
    #[inline]
    pub fn exec_id_for(&mut self, report: &Report) -> u64 {
        match report {
            Report::Fill(_) | Report::Bust(..) | Report::Status { .. } | Report::MassStatus { .. } => 0,
            _ => self.take_exec_id(),
        }
    }

    /// The next number for a report of any kind.
    #[inline]
    pub fn take_exec_id(&mut self) -> u64 {
        self.next_exec_id += 1;
        self.next_exec_id - 1
    }
}
