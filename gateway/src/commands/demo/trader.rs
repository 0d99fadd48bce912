//! A simulated broker, with a FIX session like anyone else's.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use fix_spec::codes::side;
use fix_spec::{Message, MsgType, Tag, tag};
use server::client::{self, Login, Receiver, Sender};
use server::text::printable;

/// In one symbol. Beyond that it cancels its oldest.
const LIVE_ORDERS: usize = 10;

type Fields = Vec<(Tag, String)>;

#[derive(Clone, Copy)]
pub struct Terms {
    pub is_buy: bool,
    pub quantity: i64,
    pub price: i64,
}

pub struct Trader {
    name: &'static str,
    fix: SocketAddr,
    connection: Option<(Sender, Receiver)>,
    /// By OrderID, from the reports.
    live: BTreeMap<u64, Live>,
    outgoing: Vec<(MsgType, Fields)>,
    requests: u64,
}

struct Live {
    cl_ord_id: String,
    symbol: String,
    is_buy: bool,
    quantity: String,
}

impl Trader {
    /// Its session, its broker and its account all have its name.
    pub fn new(name: &'static str, fix: SocketAddr) -> Self {
        Self { name, fix, connection: None, live: BTreeMap::new(), outgoing: Vec::new(), requests: 0 }
    }

    pub fn has_order_in(&self, symbol: &str) -> bool {
        self.orders_in(symbol).next().is_some()
    }

    fn orders_in(&self, symbol: &str) -> impl Iterator<Item = (&u64, &Live)> {
        self.live.iter().filter(move |(_, order)| order.symbol == symbol)
    }

    fn fields(&mut self, is_buy: bool, quantity: &str, symbol: &str, price: i64) -> Fields {
        self.requests += 1;
        let mut fields = client::order(
            &format!("{}-{}", self.name, self.requests),
            is_buy,
            quantity,
            symbol,
            Some(&price.to_string()),
        );
        fields.push((tag::ACCOUNT, self.name.to_owned()));
        fields
    }

    pub fn place(&mut self, symbol: &str, Terms { is_buy, quantity, price }: Terms, more: &[(Tag, String)]) {
        let oldest = self.orders_in(symbol).next().map(|(&id, _)| id);
        if self.orders_in(symbol).count() >= LIVE_ORDERS
            && let Some(old) = oldest.and_then(|id| self.live.remove(&id))
        {
            let mut fields = self.fields(old.is_buy, &old.quantity, symbol, price);
            fields.retain(|field| [tag::CL_ORD_ID, tag::SYMBOL, tag::SIDE].contains(&field.0));
            fields.push((tag::ORIG_CL_ORD_ID, old.cl_ord_id));
            // Before its own new orders, which could fill it.
            self.outgoing.insert(0, (MsgType::OrderCancelRequest, fields));
        }
        let fields = self.fields(is_buy, &quantity.to_string(), symbol, price);
        self.outgoing.push((MsgType::NewOrderSingle, [&fields, more].concat()));
    }

    pub fn raise(&mut self, symbol: &str, price: i64) {
        let Some((original, quantity)) =
            self.orders_in(symbol).next().map(|(_, bid)| (bid.cl_ord_id.clone(), bid.quantity.clone()))
        else {
            return;
        };
        let mut fields = self.fields(true, &quantity, symbol, price);
        fields.push((tag::ORIG_CL_ORD_ID, original));
        self.outgoing.push((MsgType::OrderCancelReplaceRequest, fields));
    }

    /// Sends what it has decided, and reads all its reports. After a failure it logs on again next time.
    pub fn send(&mut self) -> anyhow::Result<()> {
        let (outgoing, login) = (
            std::mem::take(&mut self.outgoing),
            Login { address: self.fix, sender: self.name, target: "TALAR", password: None },
        );
        let (mut sender, mut receiver) = self.connection.take().map_or_else(|| client::log_on(&login), Ok)?;
        outgoing.iter().try_for_each(|(msg_type, fields)| sender.send_fields(*msg_type, fields))?;
        sender.ask_for_all()?;
        receiver.receive_all(|message| self.note(message))?;
        self.connection = Some((sender, receiver));
        Ok(())
    }

    fn note(&mut self, report: &Message) {
        let Some((id, open)) = report.unsigned(tag::ORDER_ID).zip(report.unsigned(tag::LEAVES_QTY)) else {
            return;
        };
        let [cl_ord_id, symbol, quantity] = [tag::CL_ORD_ID, tag::SYMBOL, tag::ORDER_QTY]
            .map(|tag| printable(report.get(tag).unwrap_or_default()));
        match open {
            0 => self.live.remove(&id),
            _ => self.live.insert(
                id,
                Live { cl_ord_id, symbol, is_buy: report.get(tag::SIDE) == Some(&[side::BUY]), quantity },
            ),
        };
    }
}

impl Drop for Trader {
    fn drop(&mut self) {
        if let Some(((), mut receiver)) =
            self.connection.take().and_then(|(sender, receiver)| Some((sender.log_out().ok()?, receiver)))
        {
            while receiver.receive().is_ok_and(|message| message.msg_type() != Some(MsgType::Logout)) {}
        }
    }
}
