//! The day's orders, and the one place where an id becomes a row.

use std::ops::{Index, IndexMut};

use crate::types::{Conditions, ConditionsRow, Order, OrderId, OrderRow, Table, Trade};

/// In order of id: those carried over from earlier days, then today's, whose ids run on without a gap.
pub(crate) struct OrderRegister {
    pub rows: Table<Order>,
    pub conditions: Table<Conditions>,
    /// The id of today's first order.
    pub first: OrderId,
    carried: usize,
}

impl OrderRegister {
    pub fn new(rows: Table<Order>, conditions: Table<Conditions>, first: OrderId) -> Self {
        Self { carried: rows.partition_point(|order| order.id < first), rows, conditions, first }
    }

    #[inline]
    pub fn next_id(&self) -> OrderId {
        OrderId(self.first.0 + (self.rows.len() - self.carried) as u64)
    }

    #[inline]
    pub fn row(&self, id: OrderId) -> Option<OrderRow> {
        let index = match id.0.checked_sub(self.first.0) {
            Some(offset) => usize::try_from(offset).ok()?.checked_add(self.carried)?,
            None => self.rows.partition_point(|order| order.id < id),
        };
        (self.rows.get(index)?.id == id).then_some(OrderRow::at(index))
    }

    /// The rows of a trade's buy and sell order. The trade must be one of today's.
    #[inline]
    pub fn sides_of(&self, trade: &Trade) -> [OrderRow; 2] {
        [trade.buy_order, trade.sell_order].map(|id| self.row(id).expect("an order outlasts its trades"))
    }

    #[inline]
    pub fn push(&mut self, order: Order, conditions: Conditions) -> OrderRow {
        let row = OrderRow::at(self.rows.push(Order { conditions: None, ..order }));
        if conditions != Conditions::default() {
            *self.conditions_mut(row) = conditions;
        }
        row
    }

    #[inline]
    pub fn conditions(&self, order: &Order) -> Conditions {
        order.conditions.map_or_else(Conditions::default, |row| self.conditions[row.index()])
    }

    /// An order, with its conditions if it has any.
    #[inline(always)]
    pub fn parts_mut(&mut self, row: OrderRow) -> (&mut Order, Option<&mut Conditions>) {
        let order = &mut self.rows[row.index()];
        let conditions = order.conditions.map(|own| &mut self.conditions[own.index()]);
        (order, conditions)
    }

    pub fn conditions_mut(&mut self, row: OrderRow) -> &mut Conditions {
        let own = self.rows[row.index()]
            .conditions
            .get_or_insert_with(|| ConditionsRow::at(self.conditions.push(Conditions::default())));
        &mut self.conditions[own.index()]
    }

    /// The next day's register, starting with the orders in `rows`, which ascend.
    pub fn carrying(&self, rows: &[OrderRow]) -> Self {
        let mut next = Self::new(Table::default(), Table::default(), self.next_id());
        for order in rows.iter().map(|&row| &self[row]) {
            next.push(Order { resting: None, ..*order }, self.conditions(order));
        }
        Self { carried: rows.len(), ..next }
    }

    pub fn share(&mut self) -> Self {
        Self { rows: self.rows.share(), conditions: self.conditions.share(), ..*self }
    }
}

impl Index<OrderRow> for OrderRegister {
    type Output = Order;

    #[inline(always)]
    fn index(&self, row: OrderRow) -> &Order {
        &self.rows[row.index()]
    }
}

impl IndexMut<OrderRow> for OrderRegister {
    #[inline(always)]
    fn index_mut(&mut self, row: OrderRow) -> &mut Order {
        &mut self.rows[row.index()]
    }
}
