//! From a typed line to a message.

use std::collections::HashMap;

use anyhow::{Context, anyhow, bail};
use engine::typed::plain_number;
use fix_spec::{MsgType, Tag, tag};
use server::client;

pub const HELP: &str = "\
What to type:
  buy 1000 USD @ 600100      An order. Without a price it is a market order. Add fields as 59=3 or 1=C1
  sell 1000 USD
  replace 1 500 @ 600200     Orders are numbered as you place them
  cancel 1, cancel all
  orders, wallet, symbols
  book USD                   The best ten levels
  watch USD, unwatch USD     A line whenever the top of the book changes
  send 35=e 324=a 55=USD 263=0
  quit";

type Fields = Vec<(Tag, String)>;

#[derive(Default)]
pub struct Typist {
    /// Each order's fields, by its number.
    orders: HashMap<String, Fields>,
    requests: u64,
}

impl Typist {
    /// None for an empty line.
    pub fn read(&mut self, line: &str) -> anyhow::Result<Option<(MsgType, Fields)>> {
        let (words, given): (Vec<&str>, Vec<&str>) =
            line.split_whitespace().partition(|word| !word.contains('='));
        let words = normalize(&words);
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let given = given.into_iter().map(field).collect::<anyhow::Result<Fields>>()?;
        self.requests += 1;
        // ClOrdIDs last all day, and so must differ from those of an earlier run.
        let id = format!("{}.{}", jiff::Timestamp::now().as_millisecond() % 100_000_000, self.requests);
        let fields = |pairs: &[(Tag, &str)]| {
            pairs.iter().map(|&(tag, value)| (tag, value.to_owned())).collect::<Fields>()
        };
        let (msg_type, mut own) = match words[..] {
            [] if given.is_empty() => return Ok(None),
            [side @ ("buy" | "sell"), quantity, symbol, ref limit @ ..] if matches!(limit, [] | ["@", _]) => {
                let number = (self.orders.len() + 1).to_string();
                let order = client::order(
                    &format!("#{number}-{id}"),
                    side == "buy",
                    quantity,
                    symbol,
                    limit.get(1).copied(),
                );
                self.orders.insert(number, overlaid(order.clone(), &given));
                (MsgType::NewOrderSingle, order)
            }
            ["replace", number, quantity, "@", price] => {
                let changes = fields(&[
                    (tag::CL_ORD_ID, &format!("#{number}-{id}")),
                    (tag::ORDER_QTY, quantity),
                    (tag::PRICE, price),
                ]);
                (MsgType::OrderCancelReplaceRequest, overlaid(self.naming(number)?, &changes))
            }
            ["cancel", "all"] => (
                MsgType::OrderMassCancelRequest,
                fields(&[(tag::CL_ORD_ID, &id), (tag::MASS_CANCEL_REQUEST_TYPE, "7")]),
            ),
            ["cancel", number] => {
                let mut order = self.naming(number)?;
                order.retain(|field| [tag::ORIG_CL_ORD_ID, tag::SYMBOL, tag::SIDE].contains(&field.0));
                (
                    MsgType::OrderCancelRequest,
                    overlaid(order, &fields(&[(tag::CL_ORD_ID, &format!("#{number}-{id}"))])),
                )
            }
            ["orders"] => (
                MsgType::OrderMassStatusRequest,
                fields(&[(tag::MASS_STATUS_REQ_ID, &id), (tag::MASS_STATUS_REQ_TYPE, "7")]),
            ),
            ["wallet"] => (MsgType::CollateralInquiry, fields(&[(tag::COLL_INQUIRY_ID, &id)])),
            ["symbols"] => (
                MsgType::SecurityStatusRequest,
                fields(&[(tag::SECURITY_STATUS_REQ_ID, &id), (tag::SUBSCRIPTION_REQUEST_TYPE, "0")]),
            ),
            [verb @ ("book" | "watch" | "unwatch"), symbol] => {
                (MsgType::MarketDataRequest, market_data(verb, symbol))
            }
            ["send"] => {
                let code =
                    given.iter().find(|field| field.0 == tag::MSG_TYPE).context("a message needs its 35")?;
                (MsgType::from_code(code.1.as_bytes()).context("FIX 4.4 has no such MsgType")?, Fields::new())
            }
            ["help"] => bail!(HELP),
            _ => bail!("that is none of the commands that `help` lists"),
        };
        own = overlaid(own, &given);
        own.retain(|field| field.0 != tag::MSG_TYPE);
        Ok(Some((msg_type, own)))
    }

    /// The venue has taken a replace, whose ClOrdID starts with its order's number.
    pub fn note_replace(&mut self, cl_ord_id: &str) {
        let number = cl_ord_id.strip_prefix('#').and_then(|rest| rest.split('-').next());
        if let Some(order) = number.and_then(|number| self.orders.get_mut(number)) {
            *order = overlaid(std::mem::take(order), &[(tag::CL_ORD_ID, cl_ord_id.to_owned())]);
        }
    }

    /// An order's fields, with its latest ClOrdID as OrigClOrdID.
    fn naming(&self, number: &str) -> anyhow::Result<Fields> {
        let order = self
            .orders
            .get(number.trim_start_matches('#'))
            .ok_or_else(|| anyhow!("you have placed no order {number:?}"))?;
        Ok(order
            .iter()
            .map(|(tag, value)| {
                (if *tag == tag::CL_ORD_ID { tag::ORIG_CL_ORD_ID } else { *tag }, value.clone())
            })
            .collect())
    }
}

/// The verb in lower case, `@` on its own, and numbers plain. Symbols stay as they are.
fn normalize(words: &[&str]) -> Vec<String> {
    let mut normalized: Vec<String> = words.iter().take(1).map(|verb| verb.to_lowercase()).collect();
    for word in words.iter().skip(1) {
        match (normalized[0].as_str(), normalized.len(), word.strip_prefix('@')) {
            ("buy" | "sell", 2, _) | ("book" | "watch" | "unwatch", ..) => {
                normalized.push((*word).to_owned())
            }
            (.., Some(price)) if !price.is_empty() => {
                normalized.extend(["@".to_owned(), plain_number(price)])
            }
            _ => normalized.push(plain_number(word).to_lowercase()),
        }
    }
    normalized
}

fn field(word: &str) -> anyhow::Result<(Tag, String)> {
    let parsed =
        word.split_once('=').and_then(|(tag, value)| Some((Tag(tag.parse().ok()?), value.to_owned())));
    parsed.ok_or_else(|| anyhow!("{word:?} is not a field such as 59=3"))
}

fn overlaid(mut fields: Fields, over: &[(Tag, String)]) -> Fields {
    fields.retain(|field| over.iter().all(|other| other.0 != field.0));
    [fields, over.to_vec()].concat()
}

fn market_data(verb: &str, symbol: &str) -> Fields {
    let (id, interest, depth) = match verb {
        "book" => (super::show::LADDER, "0", "10"),
        "watch" => (symbol, "1", "1"),
        _ => (symbol, "2", "1"),
    };
    let fields = [
        (tag::MD_REQ_ID, id),
        (tag::SUBSCRIPTION_REQUEST_TYPE, interest),
        (tag::MARKET_DEPTH, depth),
        (tag::MD_UPDATE_TYPE, "0"),
        (tag::NO_MD_ENTRY_TYPES, "3"),
        (tag::MD_ENTRY_TYPE, "0"),
        (tag::MD_ENTRY_TYPE, "1"),
        (tag::MD_ENTRY_TYPE, "2"),
        (tag::NO_RELATED_SYM, "1"),
        (tag::SYMBOL, symbol),
    ];
    fields.map(|(tag, value)| (tag, value.to_owned())).into()
}
