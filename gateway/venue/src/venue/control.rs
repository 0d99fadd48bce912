//! Starts and stops, a changed venue file, and the operator's requests.

use std::collections::BTreeMap;

use engine::{Code, Command, Operation, Rejection, reject};

use super::Venue;
use super::input::{Config, Control, SessionAction};
use super::read_replica::SessionSet;
use crate::limits::MAX_SEQ_NUM;
use crate::settings::{Role, Session};
use session::Outcome;
use session::Output;

impl Venue {
    pub(super) fn control(
        &mut self,
        set: SessionSet,
        control: &Control,
        out: &mut dyn Output,
    ) -> Result<(), Rejection> {
        self.try_control(set, control, out)
            .inspect_err(|rejection| _ = out.record(Outcome::Refused(rejection.code.as_str())))
    }

    fn try_control(
        &mut self,
        set: SessionSet,
        control: &Control,
        out: &mut dyn Output,
    ) -> Result<(), Rejection> {
        match control {
            Control::Created { .. } => reject!(InUse, "the venue exists already"),
            Control::Started { release } => {
                self.release.clone_from(release);
                self.drop_connections(set, out);
            }
            Control::Outage { until } => self.exchange.exchange_mut().note_outage(*until),
            Control::Configure(config) => self.configure(config, out)?,
            Control::Operate { operator, operation } => {
                self.execute(Command::Operate(operation), out)?;
                match operation {
                    Operation::Publish { notices, .. } => {
                        tracing::info!(operator, count = notices.len(), "published notices")
                    }
                    _ => tracing::info!(operator, ?operation, "carried out an operation"),
                }
            }
            Control::Act { operator, action } => {
                self.exchange.act(action)?;
                self.report_events(out);
                tracing::info!(operator, ?action, "carried out an action");
            }
            Control::Manage { operator, session, action } => {
                self.manage(set, session, *action, out)?;
                tracing::info!(operator, session, ?action, "managed a session");
            }
            Control::Expel { session, reason } => {
                self.with_session(set, *session, out, |session, io| session.terminate(reason, io))
            }
            Control::PasswordVerdict { session, request_id, outcome } => {
                self.fix44(set).password_verdict(*session, request_id, outcome, out)
            }
            Control::Stopping => {
                for id in self.sessions_of(set).ids() {
                    self.with_session(set, id, out, |session, io| {
                        session.log_out("The venue is shutting down", io)
                    });
                }
            }
        }
        Ok(())
    }

    /// All end before any order is cancelled for that. A cancel can cause a report to another session,
    /// which must not count as sent.
    fn drop_connections(&mut self, set: SessionSet, out: &mut dyn Output) {
        let sessions = self.sessions_mut(set);
        let connected: Vec<_> = sessions.ids().filter(|&id| sessions[id].session.is_connected()).collect();
        for &id in &connected {
            sessions.drive(id, out, Session::disconnect);
        }
        for id in connected {
            self.after_disconnect(set, id, out);
        }
    }

    fn manage(
        &mut self,
        set: SessionSet,
        comp_id: &str,
        action: SessionAction,
        out: &mut dyn Output,
    ) -> Result<(), Rejection> {
        let state = self
            .sessions_of(set)
            .find(comp_id.as_bytes())
            .ok_or_else(|| Code::UnknownSession.because(format_args!("there is no session {comp_id}")))?;
        let id = state.session.id;

        match action {
            SessionAction::Disconnect {} => self.with_session(set, id, out, |session, io| {
                session.log_out("Disconnected by the operator", io)
            }),
            SessionAction::Disable {} => {
                self.sessions_mut(set).set_disabled(id, true);
                self.with_session(set, id, out, |session, io| {
                    session.log_out("The operator has disabled this session", io)
                });
            }
            SessionAction::Enable {} => self.sessions_mut(set).set_disabled(id, false),
            SessionAction::SetSequence { next_in, next_out } => {
                if state.session.is_connected() {
                    reject!(InUse, "{comp_id} is connected: disable it first");
                }
                if state.session.settings.reset.is_at_logon() {
                    reject!(
                        InvalidValue,
                        "{comp_id} restarts at 1 with every Logon, so it has no numbers to set"
                    );
                }
                if next_in.or(next_out).is_none() {
                    reject!(MissingField, "give next_in, next_out or both");
                }
                if let Some(number) =
                    next_in.into_iter().chain(next_out).find(|number| !(1..=MAX_SEQ_NUM).contains(number))
                {
                    reject!(InvalidValue, "{number} is not a sequence number from 1 to {MAX_SEQ_NUM}");
                }
                self.sessions_mut(set)
                    .drive(id, out, |session, _| session.set_next_numbers(next_in, next_out));
            }
        }
        Ok(())
    }

    /// Runs only at a start, when no session is connected.
    fn configure(&mut self, config: &Config, out: &mut dyn Output) -> Result<(), Rejection> {
        let owners: BTreeMap<&str, _> =
            config.sessions.iter().map(|new| (new.comp_id.as_str(), (&new.broker, new.role))).collect();
        for order in self.exchange.live_orders() {
            let Some(state) = self.sessions.all().get(order.origin.channel as usize) else { continue };
            let old = &state.session.settings;
            if owners.get(old.comp_id.as_str()) != Some(&(&old.broker, Role::Trading)) {
                reject!(
                    InUse,
                    "session {} has the live order {}, which would be orphaned",
                    old.comp_id,
                    order.id
                );
            }
        }
        for state in self.sessions.all() {
            // Its stored reports would become another broker's to read.
            let old = &state.session.settings;
            if state.session.history_start().is_some()
                && owners.get(old.comp_id.as_str()).is_some_and(|(broker, _)| **broker != old.broker)
            {
                reject!(
                    InUse,
                    "session {} holds reports of its broker, so it cannot move to another: use a new comp_id",
                    old.comp_id
                );
            }
        }
        config.policy.check().map_err(|error| Code::InvalidValue.because(error))?;
        self.execute(Command::Configure(&config.market), out)?;
        self.exchange.set_policy(&config.policy)?;
        self.report_events(out);
        self.adopt_config(config.clone());
        Ok(())
    }

    pub(super) fn adopt_config(&mut self, config: Config) {
        self.sessions.configure(&config.comp_id, config.precision(), &config.sessions, &self.exchange);
        self.post_trade.index_subscribers(&self.sessions);
        self.config = config;
    }
}
