//! The feed's promises, over seeded random days.

use std::collections::BTreeMap;
use std::time::Duration;

use bytes::BytesMut;
use engine::Side;
use fastrand::Rng;
use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};
use support::{Message, Replica, encode};
use tokio_util::codec::Decoder;

use crate::sequencer::{Codec, ConnectionId, Now, Peer, Sequencer};
use crate::venue::{Control, Venue, sample};
use journal::Position;
use session::Delivery;

/// The session of [`sample::config`] that has no broker.
const SUBSCRIBER: usize = 2;
const EVERY_TYPE: &str = "267=12|269=0|269=1|269=2|269=4|269=5|269=6|269=7|269=8|269=9|269=A|269=B|269=C";

/// A sequencer with two traders and a subscriber logged on.
struct Rig {
    sequencer: Sequencer,
    /// If there is one, the subscriber is its own.
    read_replica: Option<Sequencer>,
    now: Now,
    requests: u32,
}

impl Rig {
    fn new() -> Self {
        Self::with(false)
    }

    fn with(has_read_replica: bool) -> Self {
        let wall: Timestamp = "2026-12-20T09:50:00+03:30".parse().unwrap();
        let (now, mut config) = (Now { wall, uptime: Duration::ZERO }, sample::config(2));
        config.sessions.iter_mut().for_each(|session| session.reset = session::Reset::Logon);
        let mut sequencer = Sequencer::start(None, Position(0), config, Some(wall), now).unwrap();
        let (end, venue) = (sequencer.seal().end, Venue::restore(sequencer.snapshot()).unwrap());
        let read_replica = has_read_replica.then(|| Sequencer::follow(venue, end, true, now));
        let mut rig = Self { sequencer, read_replica, now, requests: 0 };
        for session in 0..=SUBSCRIBER {
            let peer = Peer { address: ([127, 0, 0, 1], 1).into(), certified_names: Vec::new() };
            rig.host(session).open(ConnectionId(session as u64), peer);
            rig.send(session, "35=A|98=0|108=0");
        }
        rig.seal();
        rig
    }

    /// The sequencer that a session is connected to. A read replica is brought up to date first.
    fn host(&mut self, session: usize) -> &mut Sequencer {
        let replica = match &mut self.read_replica {
            Some(replica) if session == SUBSCRIBER => replica,
            _ => return &mut self.sequencer,
        };
        replica.set_time(self.now);
        if self.sequencer.has_batch() {
            replica.apply_logged(&self.sequencer.seal().journal).unwrap();
        }
        replica
    }

    fn send(&mut self, session: usize, fields: &str) {
        let host = self.host(session);
        let own = &host.venue().sessions()[session].session;
        let ((msg_type, body), (seq, _)) = (fields.split_at(4), own.next_numbers());
        let text =
            format!("{msg_type}|49={}|56=TALAR|34={seq}|52=20261220-06:20:00{body}", own.settings.comp_id);
        let mut frames = Codec::default().decode(&mut BytesMut::from(&encode(&text)[..])).unwrap().unwrap();
        host.receive(ConnectionId(session as u64), &mut frames);
    }

    fn request(&mut self, session: usize, msg_type: char, fields: &str) {
        self.requests += 1;
        self.send(session, &format!("35={msg_type}|11={}|{fields}|60=20261220-06:20:00", self.requests));
    }

    fn operate(&mut self, operation: Value) {
        let operation = serde_json::from_value(operation).unwrap();
        let _ = self.sequencer.control(Control::Operate { operator: "test".to_owned(), operation });
    }

    fn pass(&mut self, minutes: i64) {
        self.sequencer.move_clock(self.sequencer.market_time() + SignedDuration::from_mins(minutes)).unwrap();
    }

    /// Ends the batch a second later, and returns the subscriber's market data.
    fn seal(&mut self) -> Vec<Message> {
        self.now.uptime += Duration::from_secs(1);
        self.sequencer.set_time(self.now);
        let mut bytes = Vec::new();
        for (connection, delivery) in self.host(SUBSCRIBER).seal().deliveries {
            if let Delivery::Bytes(piece, _) = delivery
                && connection == ConnectionId(SUBSCRIBER as u64)
            {
                bytes.extend_from_slice(&piece);
            }
        }
        std::iter::from_fn(|| Message::take(&mut bytes))
            .filter(|message| message.get(262).is_some())
            .collect()
    }

    fn act(&mut self, symbol: &str, random: &mut Rng) {
        let (session, exchange) = (random.usize(..2), self.sequencer.venue().exchange());
        let live: Vec<_> =
            exchange.live_orders().map(|order| (order.origin, exchange.order_view(order))).collect();
        let trade = random
            .choice(exchange.trades_after(engine::TradeId(0)).map(|trade| trade.id.0).collect::<Vec<_>>());
        match (random.u8(..100), random.choice(live)) {
            (0, _) => self.operate(json!({ "halt": { "symbols": [symbol], "reason": "test" } })),
            (1..6, _) => self.operate(json!({ "resume": { "symbols": [symbol] } })),
            (6, _) => self
                .operate(json!({ "bust_trade": { "trade": trade.unwrap_or(0), "reason": "system-fault" } })),
            (7, _) => self.request(session, 'q', "530=7|54=1"),
            (8..14, _) => self.pass(random.i64(1..20)),
            (14, _) if random.u8(..3) == 0 => self.pass(21 * 60),
            (15..40, Some((origin, order))) => {
                let original =
                    self.sequencer.venue().order_entry.request(origin.request).cl_ord_id.escape_ascii();
                let target = format!("41={original}|55={symbol}|54={}", 1 + order.side as u8);
                let price = match order.price {
                    Some(price) if random.bool() => price.to_string(),
                    _ => sample::price(random),
                };
                match random.u8(..3) {
                    0 => self.request(origin.channel as usize, 'F', &target),
                    _ => self.request(
                        origin.channel as usize,
                        'G',
                        &format!("{target}|38={}|40=2|44={price}", 100 * random.u32(3..9)),
                    ),
                }
            }
            _ => self.request(
                session,
                'D',
                &format!("55={symbol}|54={}|{}", random.u8(1..=2), sample::terms(symbol, random)),
            ),
        }
    }
}

struct Subscription {
    depth: usize,
    by_order: bool,
    replica: Replica,
    /// The trades since it joined, unless it is refreshed in full or has missed some by lagging.
    tape: Option<Vec<String>>,
}

impl Subscription {
    fn request(&self, id: &str, symbol: &str, how: &str, types: &str) -> String {
        let aggregated = if self.by_order { 'N' } else { 'Y' };
        format!("35=V|262={id}|{how}|264={}|266={aggregated}|{types}|146=1|55={symbol}", self.depth)
    }
}

/// Each trade of today, and how often it has been printed: twice if it was busted.
fn prints(rig: &Rig) -> BTreeMap<(u64, char), String> {
    let exchange = rig.sequencer.venue().exchange();
    let trades = exchange.trades_after(engine::TradeId(0)).map(|trade| exchange.trade_view(trade));
    let prints = trades.flat_map(|trade| {
        let signs = if trade.status == engine::TradeStatus::Busted { "+-" } else { "+" };
        signs
            .chars()
            .map(move |sign| ((trade.id.0, sign), format!("{sign}{}@{}", trade.quantity, trade.price)))
    });
    prints.collect()
}

fn play(mut rig: Rig, seed: u64, symbol: &str) -> usize {
    let mut random = Rng::with_seed(seed);
    let (mut subscriptions, mut lagging, mut updates) = (BTreeMap::<String, Subscription>::new(), false, 0);
    for round in 0..120 {
        for _ in 0..random.usize(..6) {
            let (before, today) = (prints(&rig), rig.sequencer.venue().exchange().today());
            rig.act(symbol, &mut random);
            let new: Vec<String> = prints(&rig)
                .into_iter()
                .filter(|(key, _)| !before.contains_key(key))
                .map(|(_, print)| print)
                .collect();
            // Trades on the way to midnight are gone before they can be looked up.
            let is_whole = !lagging && today == rig.sequencer.venue().exchange().today();
            for each in subscriptions.values_mut() {
                match &mut each.tape {
                    Some(tape) if is_whole => tape.extend(new.clone()),
                    _ => each.tape = None,
                }
            }
        }
        match (random.u8(..10), random.choice(subscriptions.keys().cloned().collect::<Vec<_>>())) {
            (0..2, _) if subscriptions.len() < 8 => {
                let (depth, incremental) = ([0, 1, 2, 3, 5][random.usize(..5)], random.u8(..4) > 0);
                let new = Subscription {
                    depth,
                    by_order: random.bool(),
                    replica: Replica::default(),
                    tape: incremental.then(Vec::new),
                };
                rig.send(
                    SUBSCRIBER,
                    &new.request(
                        &round.to_string(),
                        symbol,
                        &format!("263=1|265={}", u8::from(incremental)),
                        EVERY_TYPE,
                    ),
                );
                subscriptions.insert(round.to_string(), new);
            }
            (2, Some(id)) if random.bool() => {
                rig.send(
                    SUBSCRIBER,
                    &subscriptions.remove(&id).unwrap().request(&id, symbol, "263=2", EVERY_TYPE),
                );
            }
            (3, Some(_)) => {
                lagging = !lagging && random.bool();
                rig.host(SUBSCRIBER).set_lagging(ConnectionId(SUBSCRIBER as u64), lagging);
                if lagging {
                    for each in subscriptions.values_mut() {
                        each.tape = None;
                    }
                }
            }
            _ => {}
        }
        for message in rig.seal() {
            assert!(!message.has("35=Y"), "{message:?}");
            subscriptions
                .get_mut(message.get(262).unwrap())
                .into_iter()
                .for_each(|each| each.replica.apply(&message));
            updates += usize::from(message.has("35=X"));
        }
        if !lagging {
            for each in subscriptions.values() {
                assert_true(each, symbol, &mut rig);
            }
        }
    }
    updates
}

fn assert_true(subscription: &Subscription, symbol: &str, rig: &mut Rig) {
    let Subscription { depth, by_order, replica, tape } = subscription;
    for side in Side::BOTH {
        let truth = sample::public_side(rig.sequencer.venue().exchange(), symbol, side, *depth, *by_order);
        assert_eq!(replica.side(side == Side::Buy), truth);
    }
    assert!(tape.as_ref().is_none_or(|tape| *tape == replica.tape), "{tape:?} {:?}", replica.tape);

    // No subscription lacks the unused type 3, so this snapshot is built afresh.
    let types = format!("{}|269=3", EVERY_TYPE.replace("267=12", "267=13"));
    rig.send(SUBSCRIBER, &subscription.request("fresh", symbol, "263=0", &types));
    let mut fresh = Replica::default();
    rig.seal().iter().for_each(|message| fresh.apply(message));
    assert_eq!((replica.sorted(), &replica.last), (fresh.sorted(), &fresh.last));
}

#[test]
fn a_snapshot_and_its_increments_always_rebuild_the_true_book() {
    for symbol in ["FOLD", "USD", "X"] {
        let increments: usize = (0..25).map(|seed| play(Rig::new(), seed, symbol)).sum();
        assert!(increments > 1000, "{symbol} had only {increments} increments");
    }
}

#[test]
fn so_do_a_read_replicas() {
    for symbol in ["FOLD", "USD", "X"] {
        let increments: usize = (25..35).map(|seed| play(Rig::with(true), seed, symbol)).sum();
        assert!(increments > 400, "{symbol} had only {increments} increments");
    }
}

/// All that a subscriber to everything is sent while `script` runs.
fn seen_during(script: impl Fn(&mut Rig)) -> Vec<String> {
    let mut rig = Rig::new();
    for aggregated in ['Y', 'N'] {
        rig.send(
            SUBSCRIBER,
            &format!("35=V|262={aggregated}|263=1|264=0|266={aggregated}|{EVERY_TYPE}|146=2|55=FOLD|55=USD"),
        );
    }
    script(&mut rig);
    rig.seal().iter().map(|message| message.without(&[])).collect()
}

#[test]
fn markets_that_differ_only_in_their_secrets_look_the_same() {
    let day = |session: usize, reserve: u32, has_more_secrets: bool| {
        seen_during(move |rig| {
            for phase in ["pre-opening", "continuous"] {
                if has_more_secrets {
                    rig.request(session, 'D', "55=FOLD|54=1|38=100|40=4|44=610000|99=610000");
                    rig.request(session, 'D', "55=FOLD|54=2|38=100|40=2|44=600000|59=7");
                }
                rig.request(
                    session,
                    'D',
                    &format!("55=FOLD|54=2|38={reserve}|40=2|44=600000|111=100|1=client{session}"),
                );
                rig.request(1 - session, 'D', "55=FOLD|54=1|38=50|40=2|44=600000");
                if phase == "pre-opening" {
                    // A probe whose size lies between the two reserves.
                    rig.send(
                        1 - session,
                        "35=D|11=probe|55=FOLD|54=1|38=1000|40=2|44=600100|60=20261220-06:20:00",
                    );
                    rig.send(SUBSCRIBER, "35=1|112=flush");
                    rig.request(1 - session, 'F', "41=probe|55=FOLD|54=1");
                    if has_more_secrets {
                        rig.request(session, 'D', "55=USD|54=1|38=300|40=2|44=600000");
                        rig.request(session, 'D', "55=USD|54=2|38=300|40=2|44=600000");
                        rig.send(SUBSCRIBER, "35=1|112=flush");
                        rig.request(session, 'q', "530=1|55=USD");
                    } else {
                        rig.send(SUBSCRIBER, "35=1|112=flush");
                    }
                    rig.pass(10);
                }
            }
        })
    };
    let plain = day(0, 500, false);
    assert!(
        plain.iter().any(|message| message.contains("|269=A|"))
            && plain.iter().any(|message| message.contains("|278=T2|"))
    );
    assert_eq!(plain, day(1, 90_000, true));
}

#[test]
fn the_journal_grows_by_a_few_bytes_a_batch_however_much_is_published() {
    let journal_bytes = |subscriptions: usize| {
        let mut rig = Rig::new();
        for id in 0..subscriptions {
            rig.send(SUBSCRIBER, &format!("35=V|262={id}|263=1|264=0|265=0|{EVERY_TYPE}|146=1|55=X"));
        }
        rig.seal();
        (0..50).for_each(|price| rig.request(0, 'D', &format!("55=X|54=1|38=1|40=2|44={}", 1 + price)));
        rig.sequencer.seal().journal.len()
    };
    assert!((1..=16).contains(&(journal_bytes(8) - journal_bytes(0))));
}

#[test]
fn a_large_book_is_refreshed_in_full_only_now_and_then() {
    let mut rig = Rig::new();
    (1..=600).for_each(|price| rig.request(0, 'D', &format!("55=X|54=1|38=1|40=2|44={price}")));
    rig.send(SUBSCRIBER, "35=V|262=all|263=1|264=0|265=0|267=1|269=0|146=1|55=X");
    rig.seal();
    for price in [601, 602] {
        rig.request(0, 'D', &format!("55=X|54=1|38=1|40=2|44={price}"));
        rig.sequencer.seal();
    }
    // 501 entries beyond the free hundred, at 20 microseconds each.
    assert_eq!(rig.sequencer.next_due(), Some(rig.now.uptime + Duration::from_micros(10_020)));
    assert_eq!(rig.seal().iter().map(|message| message.number(268)).collect::<Vec<_>>(), [602]);
}

#[test]
fn a_flood_of_snapshot_requests_is_refused_once_it_is_a_second_ahead() {
    let mut rig = Rig::new();
    (1..=5000).for_each(|price| rig.request(0, 'D', &format!("55=X|54=1|38=1|40=2|44={price}")));
    rig.seal();
    let mut sizes = Vec::new();
    for _ in 0..40 {
        rig.send(SUBSCRIBER, "35=V|262=all|263=0|264=0|267=1|269=0|146=1|55=X");
        sizes.extend(
            rig.seal()
                .iter()
                .map(|answer| if answer.has("281=2|58=THROTTLED*") { 0 } else { answer.number(9) }),
        );
    }
    // The wall clock stands still here, so 4 MiB is all, give or take the last answer.
    assert!((4 << 20..9 << 19).contains(&sizes.iter().sum::<u64>()), "{sizes:?}");
    assert_eq!(sizes.last(), Some(&0));
}
