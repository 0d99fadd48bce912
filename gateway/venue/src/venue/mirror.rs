//! A read replica's own sessions, beside the leader's market.
//!
//! Replay must see the leader's sessions, and the replica's subscribers must see their own. So one set
//! is always put aside, while the exchange and the feed serve both.

use std::mem;

use engine::Announcement;

use super::{Seat, Venue};
use crate::session::{Output, Post, Reset, Role, Session, Settings};

pub(super) struct Mirror {
    /// The set that is put aside.
    seats: Vec<Seat>,
    post: Post,
    /// Whether that is the replica's own.
    pub is_replaying: bool,
    /// What replay has announced, and the replica's sessions have yet to hear.
    pub news: Vec<Announcement>,
}

impl Venue {
    /// From here on, the sessions are this process's own, except within [`as_logged`](Self::as_logged).
    pub fn start_mirroring(&mut self) {
        let mut post = Post::new(self.post.comp_id.clone(), self.post.precision, self.post.wall());
        post.keeps_history = false;
        let (seats, post) = (mem::take(&mut self.seats), mem::replace(&mut self.post, post));
        self.mirror = Some(Box::new(Mirror { seats, post, is_replaying: false, news: Vec::new() }));
    }

    pub fn is_mirror(&self) -> bool {
        self.mirror.is_some()
    }

    /// Whether the sessions at hand are a read replica's own, which can change nothing that the leader has.
    pub(super) fn has_own_sessions(&self) -> bool {
        self.mirror.as_ref().is_some_and(|mirror| !mirror.is_replaying)
    }

    /// Runs `work` on the venue as the journal has it.
    pub fn as_logged<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.swap_sessions();
        let result = work(self);
        self.swap_sessions();
        result
    }

    fn swap_sessions(&mut self) {
        if let Some(mirror) = &mut self.mirror {
            mem::swap(&mut self.seats, &mut mirror.seats);
            mem::swap(&mut self.post, &mut mirror.post);
            mirror.is_replaying = !mirror.is_replaying;
        }
    }

    /// Those whose data is billed here.
    pub(super) fn served_seats(&mut self) -> &mut [Seat] {
        match &mut self.mirror {
            Some(mirror) if mirror.is_replaying => &mut mirror.seats,
            _ => &mut self.seats,
        }
    }

    pub fn relay_news(&mut self, out: &mut dyn Output) {
        let news = self.mirror.as_mut().map(|mirror| mem::take(&mut mirror.news));
        news.iter().flatten().for_each(|announcement| self.send_news(announcement, out));
    }

    /// Gives the replica's sessions the settings, passwords and bans that the journal has.
    pub fn mirror_seats(&mut self, out: &mut dyn Output) {
        let Some(mirror) = &self.mirror else { return };
        (self.post.comp_id, self.post.precision) = (mirror.post.comp_id.clone(), mirror.post.precision);
        let mut barred = Vec::new();
        for logged in &mirror.seats {
            let id = logged.session.id;
            // A session here can change nothing that the leader has.
            let settings = Settings {
                reset: Reset::Logon,
                cancel_on_disconnect: false,
                ..logged.session.settings.clone()
            };
            if id.index() == self.seats.len() {
                self.seats.push(Seat::new(Session::new(id, settings.clone())));
            }
            let own = &mut self.seats[id.index()];
            (own.broker, own.configured, own.disabled) = (logged.broker, logged.configured, logged.disabled);
            own.changed_password_hash.clone_from(&logged.changed_password_hash);
            if own.session.is_connected()
                && (own.disabled || !own.configured || settings.role != Role::MarketData)
            {
                barred.push(id);
            }
            own.session.settings = settings;
        }
        for id in barred {
            self.with_session(id, out, |session, wire| {
                session.terminate("The operator has disabled this session", wire)
            });
        }
    }
}
