//! A read replica has two sets of sessions: the leader's, which the journal drives, and its own, which
//! its subscribers log on to. The exchange and market data serve both.

use std::mem;

use engine::Announcement;

use super::Venue;
use super::fix44::send_news;
use super::sessions::Sessions;
use session::Output;

/// What only a read replica has.
pub(super) struct ReadReplica {
    pub sessions: Sessions,
    /// What replay has announced, and the replica's sessions have yet to hear.
    pub news: Vec<Announcement>,
}

/// The set of sessions that an input is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SessionSet {
    /// Those that the journal records. Every node has them.
    Journal,
    /// A read replica's own.
    Replica,
}

impl Venue {
    /// From here on, this process's connections get sessions of their own.
    pub fn become_read_replica(&mut self) {
        let sessions = Sessions::for_replica_of(&self.sessions);
        self.read_replica = Some(Box::new(ReadReplica { sessions, news: Vec::new() }));
    }

    /// Whether it serves sessions of its own, beside the journal's.
    pub fn is_read_replica(&self) -> bool {
        self.read_replica.is_some()
    }

    /// Tells a read replica's own sessions what replay has announced.
    pub fn relay_news(&mut self, out: &mut dyn Output) {
        let Some(replica) = &mut self.read_replica else { return };
        for announcement in mem::take(&mut replica.news) {
            send_news(&announcement, &self.transact_time, &mut replica.sessions, out);
        }
    }

    /// Gives a read replica's own sessions the settings, passwords and bans that the journal has.
    pub fn update_replica_sessions(&mut self, out: &mut dyn Output) {
        let Some(replica) = &mut self.read_replica else { return };
        for id in replica.sessions.follow(&self.sessions) {
            self.with_session(SessionSet::Replica, id, out, |session, io| {
                session.terminate("The operator has disabled this session", io)
            });
        }
    }

    /// The set that this process's connections log on to.
    #[inline]
    pub(super) fn served_set(&self) -> SessionSet {
        if self.read_replica.is_some() { SessionSet::Replica } else { SessionSet::Journal }
    }

    #[inline]
    pub(super) fn served(&self) -> &Sessions {
        self.sessions_of(self.served_set())
    }

    #[inline]
    pub(super) fn sessions_of(&self, set: SessionSet) -> &Sessions {
        match (set, &self.read_replica) {
            (SessionSet::Replica, Some(replica)) => &replica.sessions,
            _ => &self.sessions,
        }
    }

    #[inline]
    pub(super) fn sessions_mut(&mut self, set: SessionSet) -> &mut Sessions {
        set.pick(&mut self.sessions, &mut self.read_replica)
    }
}

impl SessionSet {
    /// Borrows the set, and leaves the rest of the venue free.
    #[inline]
    pub fn pick<'a>(
        self,
        journal: &'a mut Sessions,
        replica: &'a mut Option<Box<ReadReplica>>,
    ) -> &'a mut Sessions {
        match (self, replica) {
            (Self::Replica, Some(replica)) => &mut replica.sessions,
            _ => journal,
        }
    }
}
