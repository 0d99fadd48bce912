//! The day's trades.

use std::ops::{Index, IndexMut};

use crate::types::{Table, Trade, TradeId};

pub(crate) struct Trades {
    pub rows: Table<Trade>,
    /// The id of today's first trade.
    pub first: TradeId,
}

impl Trades {
    pub fn starting_at(first: TradeId) -> Self {
        Self { rows: Table::default(), first }
    }

    #[inline]
    pub fn next_id(&self) -> TradeId {
        TradeId(self.first.0 + self.rows.len() as u64)
    }

    pub fn get(&self, id: TradeId) -> Option<&Trade> {
        (self.first..self.next_id()).contains(&id).then(|| &self[id])
    }

    pub fn share(&mut self) -> Self {
        Self { rows: self.rows.share(), first: self.first }
    }
}

impl Index<TradeId> for Trades {
    type Output = Trade;

    fn index(&self, id: TradeId) -> &Trade {
        &self.rows[(id.0 - self.first.0) as usize]
    }
}

impl IndexMut<TradeId> for Trades {
    fn index_mut(&mut self, id: TradeId) -> &mut Trade {
        &mut self.rows[(id.0 - self.first.0) as usize]
    }
}
