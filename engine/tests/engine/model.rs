//! An order book too simple to be wrong: one list, in arrival order, searched every time.

#[derive(Clone, Copy, Debug)]
pub struct Order {
    pub id: u64,
    pub buy: bool,
    pub price: i64,
    pub total: u64,
    pub filled: u64,
}

impl Order {
    pub fn leaves(&self) -> u64 {
        self.total.saturating_sub(self.filled)
    }

    fn accepts(&self, price: i64) -> bool {
        if self.buy { price <= self.price } else { price >= self.price }
    }
}

#[derive(Default)]
pub struct Model {
    pub resting: Vec<Order>,
    pub collecting: bool,
    pub log: Vec<String>,
}

impl Model {
    pub fn place(&mut self, order: Order, time_in_force: &str) {
        self.log.push(format!("accepted {}", order.id));
        self.enter(order, time_in_force);
    }

    pub fn cancel(&mut self, index: usize) {
        self.log.push(format!("cancelled {}", self.resting.remove(index).id));
    }

    pub fn replace(&mut self, index: usize, price: i64, total: u64) {
        let old = self.resting[index];
        let new = Order { price, total, ..old };
        self.log.push(format!("replaced {} leaves {}", new.id, new.leaves()));
        if new.leaves() > 0 && price == old.price && total <= old.total {
            self.resting[index] = new;
        } else {
            self.resting.remove(index);
            self.enter(new, "day");
        }
    }

    fn enter(&mut self, mut order: Order, time_in_force: &str) {
        let available = self.volume(!order.buy, order.price);
        if !self.collecting && (time_in_force != "fok" || available >= order.leaves()) {
            while order.leaves() > 0
                && let Some(maker) = self.best(!order.buy).filter(|maker| order.accepts(maker.price))
            {
                order.filled += self.trade(order, maker, maker.price);
            }
        }
        match time_in_force {
            _ if order.leaves() == 0 => {}
            "day" => self.resting.push(order),
            _ => self.log.push(format!("cancelled {} Unfilled", order.id)),
        }
    }

    pub fn auction(&mut self, reference: i64) {
        self.collecting = false;
        let surplus = |price| self.volume(true, price) as i64 - self.volume(false, price) as i64;
        let volume = |price| self.volume(true, price).min(self.volume(false, price));
        let mut prices: Vec<i64> = self.resting.iter().map(|order| order.price).collect();
        let most = prices.iter().map(|&price| volume(price)).max();
        prices.retain(|&price| Some(volume(price)) == most);
        let least = prices.iter().map(|&price| surplus(price).abs()).min();
        prices.retain(|&price| Some(surplus(price).abs()) == least);
        let price = if prices.iter().all(|&price| surplus(price) > 0) {
            prices.into_iter().max()
        } else if prices.iter().all(|&price| surplus(price) < 0) {
            prices.into_iter().min()
        } else {
            prices.into_iter().min_by_key(|price| ((price - reference).abs(), -price))
        };
        while let (Some(price), Some(buy), Some(sell)) = (price, self.best(true), self.best(false))
            && buy.accepts(price)
            && sell.accepts(price)
        {
            self.trade(buy, sell, price);
        }
    }

    fn trade(&mut self, one: Order, other: Order, price: i64) -> u64 {
        let quantity = one.leaves().min(other.leaves());
        let (buy, sell) = if one.buy { (one, other) } else { (other, one) };
        self.log.push(format!("traded {quantity} @ {price} {}x{}", buy.id, sell.id));
        for order in self.resting.iter_mut().filter(|order| order.id == buy.id || order.id == sell.id) {
            order.filled += quantity;
        }
        self.resting.retain(|order| order.leaves() > 0);
        quantity
    }

    pub fn best(&self, buy: bool) -> Option<Order> {
        self.side(buy).min_by_key(|order| if buy { -order.price } else { order.price })
    }

    /// How much of one side would trade at `price`.
    fn volume(&self, buy: bool, price: i64) -> u64 {
        self.side(buy).filter(|order| order.accepts(price)).map(|order| order.leaves()).sum()
    }

    pub fn side(&self, buy: bool) -> impl Iterator<Item = Order> {
        self.resting.iter().copied().filter(move |order| order.buy == buy)
    }
}
