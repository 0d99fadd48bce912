//! Everything around the venue, and the dice that move it.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use fastrand::Rng;
use jiff::{SignedDuration, Timestamp};
use journal::{Durability, MemoryDisk, Position};
use session::Delivery;
use support::Message;

use super::broker::Broker;
use super::checks::Witness;
use super::initiator::{Habit, Initiator, Receipt};
use super::node::{Node, Written};
use super::schedule::Schedule;
use crate::recovery;
use crate::sequencer::{ConnectionId, Now};
use crate::venue::{Config, sample};

const STEPS: usize = 2000;
/// The last of them only subscribes.
const BROKERS: usize = 4;
/// How wrong a broker's clock may be.
const MAX_SKEW_MS: i64 = 100_000;
/// An engine that has reset alone gets in once its attempts have used up the numbers of a whole run.
const MAX_LOGON_ATTEMPTS: usize = 2 * STEPS;

/// A run keeps to a few symbols, so that it gets deep into their rules.
const THEMES: [&[&str]; 3] = [&["USD", "USD", "X", "FOLD", "FOLD"], &sample::CONTRACTS, &sample::NEGOTIATED];

/// Mistakes that a driver could make, to show that the checks see them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bug {
    SendsBeforeCommit,
    SkipsFsync,
    /// Reports a resend as written when it has only been queued.
    ForgetsUnwrittenReports,
    /// Takes the snapshot after the commit, when later inputs have already changed the state.
    SnapshotsLate,
    /// Not the driver's: brokers hide when they first sent what they resend.
    RedatesResends,
}

/// How often each thing happened, to show that runs reach them.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Tally(BTreeMap<&'static str, usize>);

impl Tally {
    const KINDS: [&str; 27] = [
        "allocations",
        "block auctions",
        "confirmed proposals",
        "deals ended",
        "major sales",
        "offers sold",
        "assignments",
        "books checked",
        "busts",
        "captured",
        "carried",
        "crashes",
        "dropped logons",
        "expiries",
        "fills",
        "from snapshots",
        "liquidations",
        "margin calls",
        "mass cancels",
        "own resets",
        "positions settled",
        "resent",
        "resets",
        "self-trades",
        "stale requests",
        "torn tails",
        "triggers",
    ];

    pub fn add(&mut self, kind: &'static str, count: usize) {
        *self.0.entry(kind).or_default() += count;
    }

    pub fn is_eventful(&self) -> bool {
        Self::KINDS.iter().all(|kind| self.0.get(kind) > Some(&0))
    }
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        other.0.into_iter().for_each(|(kind, count)| self.add(kind, count));
    }
}

/// The bytes in flight each way.
struct Cable {
    connection: ConnectionId,
    up: VecDeque<u8>,
    down: VecDeque<Message>,
    closed_by_venue: bool,
}

pub struct World {
    random: Rng,
    bug: Option<Bug>,
    /// Off while the run is brought to rest.
    faults: bool,
    /// Half of all seeds never reset, so that nothing at all may be lost in them.
    resets: bool,
    /// The venue's, for each session.
    schedules: Vec<Schedule>,
    symbols: &'static [&'static str],
    config: Config,
    disk: MemoryDisk,
    now: Now,
    market: Timestamp,
    node: Option<Node>,
    brokers: Vec<Broker>,
    cables: Vec<Option<Cable>>,
    connections_made: u64,
    witness: Witness,
    tally: Tally,
}

impl World {
    pub fn new(seed: u64, bug: Option<Bug>) -> Self {
        let start: Timestamp = "2026-12-20T09:50:00+03:30".parse().unwrap();
        let symbols = THEMES[seed as usize / 2 % THEMES.len()];
        let (mut random, mut config) = (Rng::with_seed(seed), sample::config(BROKERS - 1));
        let (mut brokers, mut schedules) = (Vec::new(), Vec::new());
        for (index, settings) in config.sessions.iter_mut().enumerate() {
            let trades = index < BROKERS - 1;
            let (mut schedule, mut habit) = (Schedule::MIDNIGHT, Habit::Careful);
            if trades && seed % 4 == 3 {
                schedule = Schedule::random(&mut random);
                habit =
                    Habit::Stock(if random.u8(..3) == 0 { schedule } else { Schedule::random(&mut random) });
            }
            schedule.configure(settings);
            schedules.push(schedule);
            let skew = SignedDuration::from_millis(random.i64(-MAX_SKEW_MS..=MAX_SKEW_MS));
            let mut fix = Initiator::new(settings.comp_id.clone(), habit, start, skew);
            fix.redates = bug == Some(Bug::RedatesResends);
            brokers.push(Broker::new(fix, trades, symbols));
        }
        Self {
            symbols,
            random,
            bug,
            faults: true,
            resets: seed % 2 == 1,
            schedules,
            config,
            disk: MemoryDisk::default(),
            now: Now { wall: start, uptime: Duration::ZERO },
            market: start,
            node: None,
            brokers,
            cables: (0..BROKERS).map(|_| None).collect(),
            connections_made: 0,
            witness: Witness::new(BROKERS),
            tally: Tally::default(),
        }
    }

    pub fn run(mut self) -> Tally {
        (0..STEPS).for_each(|_| self.step());
        self.come_to_rest();
        let node = self.node.as_mut().unwrap();
        self.witness.check_history(&self.disk, &self.brokers, node.sequencer.venue(), &mut self.tally);
        self.tally
    }

    fn step(&mut self) {
        let pause = if self.chance(200) { 40_000 } else { self.random.u64(..100) };
        self.pass_time(Duration::from_millis(pause));
        if self.node.is_none() {
            return self.restart();
        }
        if self.symbols == sample::CONTRACTS && self.chance(10) {
            self.press_holders();
        }
        let broker = self.random.usize(..BROKERS);
        match self.random.u16(..1000) {
            0..220 => self.broker_acts(broker),
            220..470 => self.carry_up(broker),
            470..750 => self.carry_down(broker),
            750..845 => self.seal(),
            845..940 => self.commit(),
            940..965 => self.operate(),
            965..977 => self.move_clock(),
            977..985 if self.brokers[broker].fix.is_online() => self.brokers[broker].fix.nudge(),
            985..995 => self.cut(broker),
            995..998 => self.disk.fail_after(Some(self.random.u32(..4))),
            998.. => self.crash(),
            _ => {}
        }
    }

    /// Reconnects everyone over a perfect network, until all gaps are closed.
    fn come_to_rest(&mut self) {
        self.faults = false;
        self.crash();
        self.restart();
        for _ in 0..MAX_LOGON_ATTEMPTS {
            if self.brokers.iter().all(|broker| broker.fix.is_online()) {
                break;
            }
            (0..BROKERS).for_each(|broker| self.connect(broker));
            self.carry_all();
        }
        assert!(self.brokers.iter().all(|broker| broker.fix.is_online()), "a broker never got in");
        for _ in 0..6 {
            (0..6).for_each(|_| self.carry_all());
            self.brokers.iter_mut().for_each(|broker| broker.fix.nudge());
        }
    }

    fn carry_all(&mut self) {
        (0..BROKERS).for_each(|broker| self.carry_up(broker));
        self.seal();
        self.commit();
        (0..BROKERS).for_each(|broker| self.carry_down(broker));
    }

    fn chance(&mut self, one_in: u32) -> bool {
        self.faults && self.random.u32(..one_in) == 0
    }

    fn node(&mut self) -> &mut Node {
        self.node.as_mut().unwrap()
    }

    fn pass_time(&mut self, pause: Duration) {
        self.now = Now { wall: self.now.wall + pause, uptime: self.now.uptime + pause };
        self.brokers.iter_mut().for_each(|broker| broker.fix.now = self.now.wall);
        if let Some(node) = &mut self.node {
            node.sequencer.set_time(self.now);
            node.sequencer.run_timers();
        }
    }

    fn move_clock(&mut self) {
        let local = |time: Timestamp| jiff::tz::offset(0).to_datetime(time + SignedDuration::from_mins(210));
        let to_morning = 60 * (24 + 10 - i64::from(local(self.market).hour()));
        let minutes = if self.resets && self.chance(6) { to_morning } else { self.random.i64(0..30) };
        let to = self.market + SignedDuration::from_mins(minutes);
        let from = std::mem::replace(&mut self.market, to);
        (0..BROKERS).for_each(|broker| self.keep_schedule(broker, from));
        self.note_venue_resets(from);
        self.node().sequencer.move_clock(to).unwrap();
    }

    /// Does what a broker's engine would as the market's time passes from `from`.
    fn keep_schedule(&mut self, index: usize, from: Timestamp) {
        match self.brokers[index].fix.habit {
            Habit::Careful if Schedule::MIDNIGHT.falls_between(from, self.market) => {
                self.brokers[index].fix.must_reset = true;
                // A Logon with yesterday's numbers would be the broker's mistake.
                if !self.brokers[index].fix.is_online() {
                    self.cut(index);
                }
            }
            Habit::Stock(schedule) if schedule.falls_between(from, self.market) => {
                self.cut(index);
                self.brokers[index].end_session(!self.schedules[index].falls_between(from, self.market));
                self.witness.resets[index].own.push(self.now.wall);
                self.tally.add("own resets", 1);
            }
            _ => {}
        }
    }

    fn note_venue_resets(&mut self, from: Timestamp) {
        for (schedule, resets) in self.schedules.iter().zip(&mut self.witness.resets) {
            if schedule.falls_between(from, self.market) {
                resets.venue.push(self.now.wall);
            }
        }
    }

    fn operate(&mut self) {
        let exchange = self.node.as_ref().unwrap().sequencer.venue().exchange();
        let control = super::operator::act(exchange, self.symbols, &mut self.random);
        // Refusals are part of the game.
        let _ = self.node().sequencer.control(control);
    }

    fn press_holders(&mut self) {
        let sequencer = &mut self.node().sequencer;
        if let Some(control) = super::operator::press_holders(sequencer.venue().exchange()) {
            let _ = sequencer.control(control);
        }
    }

    fn broker_acts(&mut self, index: usize) {
        let broker = &mut self.brokers[index];
        let is_careful = broker.fix.habit == Habit::Careful;
        if broker.fix.is_online() {
            (0..self.random.u8(1..4)).for_each(|_| broker.act(&mut self.random));
        } else if !is_careful && self.random.u8(..3) == 0 {
            broker.act(&mut self.random);
        } else if self.cables[index].is_none() {
            broker.fix.must_reset |= is_careful && self.resets && self.random.u8(..4) == 0;
            self.connect(index);
        }
    }

    fn connect(&mut self, index: usize) {
        if self.cables[index].is_some() {
            return;
        }
        self.connections_made += 1;
        let connection = ConnectionId(self.connections_made);
        self.node().accept(connection);
        self.cables[index] =
            Some(Cable { connection, up: VecDeque::new(), down: VecDeque::new(), closed_by_venue: false });
        self.brokers[index].fix.log_on(self.random.bool());
    }

    fn cut(&mut self, index: usize) {
        self.brokers[index].fix.go_offline();
        if let Some((cable, node)) = self.cables[index].take().zip(self.node.as_mut()) {
            node.hang_up(cable.connection);
        }
    }

    /// Moves some bytes toward the venue. Messages get lost or damaged on the way.
    fn carry_up(&mut self, index: usize) {
        let Some(mut cable) = self.cables[index].take() else { return };
        while let Some(mut message) = self.brokers[index].fix.outbox.pop_front() {
            if self.chance(60) {
                let at = self.random.usize(..message.len());
                message[at] ^= 1 << self.random.u8(..7);
            }
            if !self.chance(60) {
                cable.up.extend(message);
            }
        }
        let count = if self.chance(2) { self.random.usize(..=cable.up.len()) } else { cable.up.len() };
        let bytes: Vec<u8> = cable.up.drain(..count).collect();
        self.node().read(cable.connection, &bytes);
        self.cables[index] = Some(cable);
    }

    fn carry_down(&mut self, index: usize) {
        let (Some(mut cable), wall) = (self.cables[index].take(), self.now.wall) else { return };
        while !cable.closed_by_venue && !self.chance(3) {
            match self.node().write(cable.connection, wall) {
                Written::Bytes(bytes) => {
                    cable.down.extend(self.witness.saw_on_the_wire(cable.connection, bytes))
                }
                Written::Closed => cable.closed_by_venue = true,
                Written::Nothing => break,
            }
        }
        let mut receipt = Receipt::Taken;
        while matches!(receipt, Receipt::Taken | Receipt::PassedOver) && !self.chance(10) {
            let Some(message) = cable.down.pop_front() else { break };
            if !self.chance(60) {
                receipt = self.brokers[index].receive(message);
            }
        }
        let (connection, is_drained) = (cable.connection, cable.closed_by_venue && cable.down.is_empty());
        self.cables[index] = Some(cable);
        if receipt == Receipt::OutOfStep {
            self.witness.saw_dropped(connection);
            self.tally.add("dropped logons", 1);
            // Its Logout, which the venue does not always get.
            if !self.chance(3) {
                self.carry_up(index);
            }
        }
        if is_drained || matches!(receipt, Receipt::Ended | Receipt::OutOfStep) {
            self.cut(index);
        }
    }

    fn seal(&mut self) {
        let (writes_snapshot, bug) = (self.chance(15), self.bug);
        let Some(node) =
            self.node.as_mut().filter(|node| node.in_flight.is_none() && node.sequencer.has_batch())
        else {
            return;
        };
        let mut batch = node.sequencer.seal();
        let snapshot = node.sequencer.snapshot();
        self.witness.saw_sealed(&batch, &snapshot, &node.sequencer);
        for (_, delivery) in &batch.deliveries {
            if let (Delivery::Resend(resend), Some(Bug::ForgetsUnwrittenReports)) = (delivery, bug) {
                node.sequencer.resent(resend.span);
            }
        }
        if bug == Some(Bug::SendsBeforeCommit) {
            node.release(
                batch
                    .deliveries
                    .extract_if(.., |(_, delivery)| matches!(delivery, Delivery::Bytes(..)))
                    .collect(),
            );
        }
        node.in_flight = Some((batch, writes_snapshot.then_some(snapshot)));
    }

    fn commit(&mut self) {
        let is_late = self.bug == Some(Bug::SnapshotsLate);
        let node = self.node.as_mut().unwrap();
        let late = match &mut node.in_flight {
            Some((batch, snapshot @ Some(_))) if is_late => {
                *snapshot = None;
                Some(batch.end)
            }
            _ => None,
        };
        let mut result = node.commit();
        if let (Some(position), Ok(())) = (late, &result) {
            let (batch, snapshot) = (node.sequencer.seal(), node.sequencer.snapshot());
            self.witness.saw_sealed(&batch, &snapshot, &node.sequencer);
            node.in_flight = Some((batch, None));
            result = node.write_snapshot(position, &snapshot);
        }
        if result.is_err() {
            self.crash();
        }
    }

    /// Kills the process, and perhaps the machine under it.
    fn crash(&mut self) {
        self.node = None;
        (0..BROKERS).for_each(|broker| self.cut(broker));
        self.disk.fail_after(None);
        if self.random.bool() {
            let luck = self.random.u8(..);
            self.disk.cut_power(|| self.random.u8(..) < luck);
        }
        self.tally.add("crashes", 1);
    }

    fn restart(&mut self) {
        let mut found = recovery::recover(&self.disk, |_| Ok(())).unwrap();
        self.witness.check_recovered(&mut found);
        // A reset that the crash took back comes again.
        self.note_venue_resets(found.venue.as_ref().map_or(self.market, |venue| venue.exchange().now()));
        self.tally.add("torn tails", usize::from(!found.torn.is_empty()));
        self.tally.add("from snapshots", usize::from(found.start > Position(0)));
        if self.chance(10) {
            self.disk.fail_after(Some(self.random.u32(..6)));
        }
        let durability = if self.bug == Some(Bug::SkipsFsync) { Durability::Os } else { Durability::Sync };
        self.node = Node::start(&self.disk, found, &self.config, durability, self.market, self.now).ok();
        if self.node.is_none() {
            self.crash();
        }
    }
}
