//! From an open connection to a session. Until it is bound, a connection can change no state.

use std::borrow::Cow;
use std::net::SocketAddr;
use std::time::Duration;

use fix_spec::{Message, Parser};
use session::SessionId;

use super::{ConnectionId, Frames, Sequencer};
use crate::limits::{LOGON_TIMEOUT, MAX_EARLY_BYTES};
use crate::settings::Role;
use crate::venue::{Control, Input, LogonClaim, NEW_PASSWORD_AT_LOGON, Secrets, SessionState, quote};

/// What the transport knows about the other end.
#[derive(Clone, Debug)]
pub struct Peer {
    /// Where it connects from.
    pub address: SocketAddr,
    /// The names in its verified client certificate, if it showed one.
    pub certified_names: Vec<String>,
}

pub(super) struct Connection {
    pub peer: Peer,
    pub stage: LogonStage,
}

/// A Logon without its password, or why it will be refused.
pub(super) type Logon = Result<Vec<u8>, &'static str>;

pub(super) enum LogonStage {
    AwaitingLogon {
        deadline: Duration,
    },
    /// The password is being checked. `early` holds what the peer sent without waiting.
    Checking {
        logon: Logon,
        early: Vec<Frames>,
    },
    /// It stays so after the session has closed it, until the transport confirms.
    Bound(SessionId),
}

impl Sequencer {
    /// Takes a new connection, which must log on first.
    pub fn open(&mut self, connection: ConnectionId, peer: Peer) {
        self.connections.insert(
            connection,
            Connection {
                peer,
                stage: LogonStage::AwaitingLogon { deadline: self.now.uptime + LOGON_TIMEOUT },
            },
        );
    }

    /// The connection has ended, or must end for `reason`. Saying so twice is harmless.
    pub fn close(&mut self, connection: ConnectionId, reason: Option<String>) {
        match (self.connections.remove(&connection), reason) {
            (Some(Connection { stage: LogonStage::Bound(session), .. }), reason)
                if self.outbox.connection_of(session) == Some(connection) =>
            {
                // Passing time can end the session too, and then there is nobody to tell.
                self.record_time();
                match reason {
                    Some(reason) if self.outbox.connection_of(session).is_some() => {
                        self.expel(session, reason)
                    }
                    _ => self.input(Input::Disconnected { session }),
                }
            }
            (Some(Connection { stage: LogonStage::Bound(_), .. }) | None, _) => {}
            (Some(Connection { peer, .. }), reason) => {
                if let Some(reason) = reason {
                    metrics::counter!("talar_refused_logons_total").increment(1);
                    tracing::warn!(peer = %peer.address, reason, "dropped a connection");
                }
                self.outbox.close(connection);
            }
        }
    }

    /// The address that a session is connected from.
    pub fn address_of(&self, session: SessionId) -> Option<SocketAddr> {
        Some(self.connections.get(&self.outbox.connection_of(session)?)?.peer.address)
    }

    /// Drops connections that have not logged on in time, and returns the next such deadline.
    pub(super) fn expire_logons(&mut self) -> Duration {
        let deadlines = self.connections.iter().filter_map(|(&id, connection)| match connection.stage {
            LogonStage::AwaitingLogon { deadline } => Some((id, deadline)),
            _ => None,
        });
        let (mut late, waiting): (Vec<_>, Vec<_>) =
            deadlines.partition(|&(_, deadline)| deadline <= self.now.uptime);
        late.sort_unstable();
        for (connection, _) in late {
            self.close(connection, Some(format!("no Logon came within {} seconds", LOGON_TIMEOUT.as_secs())));
        }
        waiting.into_iter().map(|(_, deadline)| deadline).min().unwrap_or(Duration::MAX)
    }

    /// Handles a connection's first message.
    pub(super) fn receive_logon(
        &mut self,
        connection: ConnectionId,
        frames: &mut Frames,
        parser: &mut Parser,
    ) {
        let message = match parser.parse(frames.next().unwrap_or_default()) {
            Ok(message) => message,
            Err(cause) => {
                return self.close(connection, Some(format!("the first message is garbled: {cause}")));
            }
        };
        let claim = match LogonClaim::read(&message, &self.venue.config().comp_id) {
            Ok(claim) => claim,
            Err(reason) => return self.close(connection, Some(reason)),
        };
        let state = match self.identify(&self.connections[&connection].peer, &claim, &message) {
            Ok(state) => state,
            Err(reason) => return self.close(connection, Some(reason)),
        };
        let (session, hash) = (state.session.id, state.password_hash().map(str::to_owned));
        let named = claim.username.is_none_or(|name| name == state.session.settings.comp_id.as_bytes());
        let (logon, secrets) =
            Secrets::take_from(&message).unwrap_or_else(|| (message.bytes().to_vec(), Secrets::default()));
        let logon = match secrets.new_password {
            Some(_) => Err(NEW_PASSWORD_AT_LOGON),
            None => Ok(logon),
        };
        match hash {
            Some(hash) => {
                self.set_stage(connection, LogonStage::Checking { logon, early: Vec::new() });
                // A wrong username fails as a wrong password does.
                let password = if named { secrets.password } else { None };
                self.check_logon(connection, session, hash, password);
            }
            None => self.admit(connection, session, logon),
        }
    }

    /// Whoever fails here gets no answer: the specification keeps sequence numbers, and the names
    /// of sessions, away from strangers.
    fn identify(&self, peer: &Peer, claim: &LogonClaim, logon: &Message) -> Result<&SessionState, String> {
        let Some(state) = self.venue.session(claim.comp_id) else {
            return Err(format!("the venue file has no session {}", quote(claim.comp_id)));
        };
        let settings = &state.session.settings;
        if self.venue.is_read_replica() && settings.role != Role::MarketData {
            return Err(format!(
                "{} is no market-data session, and this node is a read replica",
                settings.comp_id
            ));
        }
        if !settings.allows(peer.address.ip()) {
            return Err(format!("{} does not allow this address", settings.comp_id));
        }
        if settings.client_certificate && !peer.certified_names.contains(&settings.comp_id) {
            return Err(format!("{} needs a client certificate in its name", settings.comp_id));
        }
        if !state.session.is_timely(logon, self.now.wall) {
            return Err(format!(
                "{}'s SendingTime {} is too far from {}",
                settings.comp_id,
                quote(claim.sending_time),
                self.now.wall
            ));
        }
        Ok(state)
    }

    /// Binds the connection to its session, to log it on or to tell it why not.
    ///
    /// Such a Logout takes an outbound number, because the peer's engine will count it.
    pub(super) fn admit(&mut self, connection: ConnectionId, session: SessionId, logon: Logon) {
        self.record_time();
        let state = &self.venue.sessions()[session.index()];
        if state.session.is_connected() {
            return self
                .close(connection, Some(format!("{} is already logged on", state.session.settings.comp_id)));
        }
        let logon = match logon {
            Ok(_) if self.stopping => Err("The venue is shutting down"),
            Ok(_) if state.disabled => Err("The operator has disabled this session"),
            other => other,
        };
        self.set_stage(connection, LogonStage::Bound(session));
        self.outbox.bind(session, connection);
        match logon {
            Ok(message) => self.input(Input::Received { session, message: &message }),
            Err(reason) => {
                metrics::counter!("talar_refused_logons_total").increment(1);
                tracing::warn!(peer = %self.connections[&connection].peer.address, reason, "refused a Logon");
                self.expel(session, reason.to_owned());
            }
        }
    }

    pub(super) fn keep_early(&mut self, connection: ConnectionId, frames: &mut Frames) {
        let Some(Connection { stage: LogonStage::Checking { early, .. }, .. }) =
            self.connections.get_mut(&connection)
        else {
            return;
        };
        early.push(std::mem::take(frames));
        if early.iter().map(Frames::size).sum::<usize>() > MAX_EARLY_BYTES {
            self.close(
                connection,
                Some(format!("more than {MAX_EARLY_BYTES} bytes came before the Logon was answered")),
            );
        }
    }

    fn expel(&mut self, session: SessionId, reason: String) {
        self.input(Input::Control(Cow::Owned(Control::Expel { session, reason })));
    }

    fn set_stage(&mut self, connection: ConnectionId, stage: LogonStage) {
        self.connections.entry(connection).and_modify(|connection| connection.stage = stage);
    }
}
