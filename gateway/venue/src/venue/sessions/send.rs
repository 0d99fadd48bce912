//! Sending, to one session or to several.

use engine::BrokerId;
use fix_spec::MsgType;

use super::Sessions;
use session::{Body, Output, Route, SessionId, SessionIo};

impl Sessions {
    /// Sends a message that is stored for resending.
    #[inline]
    pub fn send(
        &mut self,
        id: SessionId,
        msg_type: MsgType,
        route: Route,
        out: &mut dyn Output,
        body: impl Body,
    ) {
        self.drive(id, out, |session, io| session.send(io, msg_type, route, body));
    }

    /// Sends to each of a broker's trading and drop-copy sessions.
    pub fn send_to_broker(
        &mut self,
        broker: BrokerId,
        msg_type: MsgType,
        out: &mut dyn Output,
        body: impl Body + Copy,
    ) {
        let io = &mut SessionIo { env: &mut self.env, out };
        for id in self.members.get(&broker).into_iter().flatten() {
            self.states[id.index()].session.send(io, msg_type, Route::NONE, body);
        }
    }

    #[inline]
    pub fn send_to_drop_copies(
        &mut self,
        broker: BrokerId,
        msg_type: MsgType,
        out: &mut dyn Output,
        body: impl Body + Copy,
    ) {
        let io = &mut SessionIo { env: &mut self.env, out };
        for id in self.drop_copies.get(&broker).into_iter().flatten() {
            self.states[id.index()].session.send(io, msg_type, Route::NONE, body);
        }
    }

    pub fn send_to_logged_on(&mut self, msg_type: MsgType, out: &mut dyn Output, body: impl Body + Copy) {
        let io = &mut SessionIo { env: &mut self.env, out };
        for state in self.states.iter_mut().filter(|state| state.session.is_logged_on()) {
            state.session.send(io, msg_type, Route::NONE, body);
        }
    }
}
