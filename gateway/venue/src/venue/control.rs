//! Starts and stops, a changed venue file, and the operator's requests.

use std::collections::BTreeMap;

use engine::{Code, Command, Operation, Refusal, refuse};

use super::{Config, Control, Seat, SessionAction, Venue};
use crate::limits::MAX_SEQ_NUM;
use crate::session::Outcome;
use crate::session::{Output, Role, Session, SessionId, Wire};

impl Venue {
    pub(super) fn control(&mut self, control: &Control, out: &mut dyn Output) -> Result<(), Refusal> {
        self.try_control(control, out)
            .inspect_err(|refusal| _ = out.record(Outcome::Refused(refusal.code.as_str())))
    }

    fn try_control(&mut self, control: &Control, out: &mut dyn Output) -> Result<(), Refusal> {
        match control {
            Control::Created { .. } => refuse!(InUse, "the venue exists already"),
            Control::Started { release } => {
                self.release.clone_from(release);
                self.drop_connections(out);
            }
            Control::Configure(config) => self.configure(config, out)?,
            Control::Operate { operator, operation } => {
                self.command(Command::Operate(operation), out)?;
                match operation {
                    Operation::Publish { notices, .. } => {
                        tracing::info!(operator, count = notices.len(), "published notices")
                    }
                    _ => tracing::info!(operator, ?operation, "carried out an operation"),
                }
            }
            Control::Manage { operator, session, action } => {
                self.manage(session, *action, out)?;
                tracing::info!(operator, session, ?action, "managed a session");
            }
            Control::Expel { session, reason } => {
                self.with_session(*session, out, |session, wire| session.terminate(reason, wire))
            }
            Control::PasswordVerdict { session, request_id, outcome } => {
                self.password_verdict(*session, request_id, outcome, out)
            }
            Control::Stopping => {
                for id in self.session_ids() {
                    self.with_session(id, out, |session, wire| {
                        session.log_out("The venue is shutting down", wire)
                    });
                }
            }
        }
        Ok(())
    }

    /// All end before any order is cancelled for that. A cancel can cause a report to another session,
    /// which must not count as sent.
    fn drop_connections(&mut self, out: &mut dyn Output) {
        let connected: Vec<_> =
            self.session_ids().filter(|id| self.seats[id.index()].session.is_connected()).collect();
        for id in &connected {
            self.seats[id.index()].session.disconnect(&mut Wire { post: &mut self.post, out });
        }
        for id in connected {
            self.after_disconnect(id, out);
        }
    }

    fn manage(&mut self, comp_id: &str, action: SessionAction, out: &mut dyn Output) -> Result<(), Refusal> {
        let seat = self
            .seat(comp_id.as_bytes())
            .ok_or_else(|| Code::UnknownSession.because(format_args!("there is no session {comp_id}")))?;
        let id = seat.session.id;
        let seat = &mut self.seats[id.index()];
        match action {
            SessionAction::Disconnect {} => self
                .with_session(id, out, |session, wire| session.log_out("Disconnected by the operator", wire)),
            SessionAction::Disable {} => {
                seat.disabled = true;
                self.with_session(id, out, |session, wire| {
                    session.log_out("The operator has disabled this session", wire)
                });
            }
            SessionAction::Enable {} => seat.disabled = false,
            SessionAction::SetSequence { next_in, next_out } => {
                if seat.session.is_connected() {
                    refuse!(InUse, "{comp_id} is connected: disable it first");
                }
                if seat.session.settings.reset.is_at_logon() {
                    refuse!(
                        InvalidValue,
                        "{comp_id} restarts at 1 with every Logon, so it has no numbers to set"
                    );
                }
                if next_in.or(next_out).is_none() {
                    refuse!(MissingField, "give next_in, next_out or both");
                }
                if let Some(number) =
                    next_in.into_iter().chain(next_out).find(|number| !(1..=MAX_SEQ_NUM).contains(number))
                {
                    refuse!(InvalidValue, "{number} is not a sequence number from 1 to {MAX_SEQ_NUM}");
                }
                seat.session.set_next_numbers(next_in, next_out);
            }
        }
        Ok(())
    }

    /// Runs only at a start, when no session is connected.
    fn configure(&mut self, config: &Config, out: &mut dyn Output) -> Result<(), Refusal> {
        let owners: BTreeMap<&str, _> =
            config.sessions.iter().map(|new| (new.comp_id.as_str(), (&new.broker, new.role))).collect();
        for order in self.exchange.live_orders() {
            let Some(seat) = self.seats.get(order.origin.channel as usize) else { continue };
            let old = &seat.session.settings;
            if owners.get(old.comp_id.as_str()) != Some(&(&old.broker, Role::Trading)) {
                refuse!(
                    InUse,
                    "session {} has the live order {}, which would be orphaned",
                    old.comp_id,
                    order.id
                );
            }
        }
        for seat in &self.seats {
            // Its stored reports would become another broker's to read.
            let old = &seat.session.settings;
            if seat.session.history_start().is_some()
                && owners.get(old.comp_id.as_str()).is_some_and(|(broker, _)| **broker != old.broker)
            {
                refuse!(
                    InUse,
                    "session {} holds reports of its broker, so it cannot move to another: use a new comp_id",
                    old.comp_id
                );
            }
        }
        self.command(Command::Configure(&config.market), out)?;
        self.seat_sessions(config.clone());
        Ok(())
    }

    pub(super) fn seat_sessions(&mut self, config: Config) {
        self.seats.iter_mut().for_each(|seat| seat.configured = false);
        for settings in &config.sessions {
            let new_id = SessionId(self.seats.len() as u32);
            let id = self.by_comp_id.get(settings.comp_id.as_bytes()).copied().unwrap_or_else(|| {
                let session = Session::new(new_id, settings.clone());
                self.seats.push(Seat::new(session));
                new_id
            });
            let seat = &mut self.seats[id.index()];
            if seat.session.settings.password_hash != settings.password_hash {
                seat.changed_password_hash = None;
            }
            seat.configured = true;
            seat.broker = settings.broker.as_ref().and_then(|broker| self.exchange.broker_id(broker).ok());
            seat.session.settings.clone_from(settings);
        }
        (self.post.comp_id, self.post.precision) = (config.comp_id.clone(), config.precision());
        self.config = config;
        self.index_seats();
    }

    pub(super) fn index_seats(&mut self) {
        self.index_captors();
        self.plan_resets();
        self.drop_copies.clear();
        self.members.clear();
        for Seat { session, broker, configured, .. } in &self.seats {
            self.by_comp_id.insert(session.settings.comp_id.clone().into_bytes(), session.id);
            let role = session.settings.role;
            let Some(broker) = broker.filter(|_| *configured && role != Role::MarketData) else { continue };
            self.members.entry(broker).or_default().push(session.id);
            if role == Role::DropCopy {
                self.drop_copies.entry(broker).or_default().push(session.id);
            }
        }
    }
}
