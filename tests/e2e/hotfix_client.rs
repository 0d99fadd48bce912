//! An independent FIX engine, HotFIX, trades against the binary.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::time::Duration;

use hotfix::application::{InboundDecision, OutboundDecision};
use hotfix::config::SessionConfig;
use hotfix::initiator::Initiator;
use hotfix::message::{OutboundMessage, Part, Timestamp};
use hotfix::session::Status;
use hotfix::store::InMemoryMessageStore;
use hotfix::{Application, Message, fix44};
use serde_json::json;
use support::Venue;
use tokio::sync::mpsc;

#[derive(Clone)]
enum Request {
    Buy,
    Cancel,
}

impl OutboundMessage for Request {
    fn write(&self, message: &mut Message) {
        message.set(fix44::SYMBOL, "USD");
        message.set(fix44::SIDE, fix44::Side::Buy);
        message.set(fix44::TRANSACT_TIME, Timestamp::utc_now());
        match self {
            Self::Buy => {
                message.set(fix44::CL_ORD_ID, "buy");
                message.set(fix44::ORD_TYPE, fix44::OrdType::Limit);
                message.set(fix44::ORDER_QTY, 1000_u32);
                message.set(fix44::PRICE, 600_000_u32);
            }
            Self::Cancel => {
                message.set(fix44::CL_ORD_ID, "cancel");
                message.set(fix44::ORIG_CL_ORD_ID, "buy");
            }
        }
    }

    fn message_type(&self) -> &str {
        if matches!(self, Self::Buy) { "D" } else { "F" }
    }
}

/// Passes on what the engine accepted, in words.
struct Listener(mpsc::UnboundedSender<String>);

#[async_trait::async_trait]
impl Application for Listener {
    type Outbound = Request;

    async fn on_outbound_message(&self, _: &Request) -> OutboundDecision {
        OutboundDecision::Send
    }

    async fn on_inbound_message(&self, report: &Message) -> InboundDecision {
        let fields = [fix44::EXEC_TYPE, fix44::CUM_QTY, fix44::LEAVES_QTY]
            .map(|field| report.get::<&str>(field).unwrap());
        self.0.send(format!("type {}, filled {}, leaves {}", fields[0], fields[1], fields[2])).unwrap();
        InboundDecision::Accept
    }

    async fn on_logout(&mut self, _: &str) {}

    async fn on_logon(&mut self) {
        self.0.send("logon".to_owned()).unwrap();
    }

    async fn on_state_change(&self, _: &Status, _: &Status) {}
}

/// Relays one connection, so that what the venue sends is captured like that of every other test.
fn tap(venue: SocketAddr) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        let (mut client, mut venue) = (listener.accept().unwrap().0, TcpStream::connect(venue).unwrap());
        let (mut from_client, mut to_venue) = (client.try_clone().unwrap(), venue.try_clone().unwrap());
        std::thread::spawn(move || std::io::copy(&mut from_client, &mut to_venue));
        let (mut chunk, mut seen) = ([0; 4096], Vec::new());
        while let Ok(read @ 1..) = venue.read(&mut chunk) {
            seen.extend_from_slice(&chunk[..read]);
            while support::Message::take_sent(&mut seen).is_some() {}
            client.write_all(&chunk[..read]).unwrap();
        }
    });
    address
}

#[tokio::test]
async fn places_is_filled_and_cancels() {
    let venue = Venue::fx("", "11:00");
    let config: SessionConfig = serde_json::from_value(json!({
        "begin_string": "FIX.4.4", "sender_comp_id": "OMS1", "target_comp_id": "TALAR",
        "connection_host": "127.0.0.1", "connection_port": tap(venue.fix).port(), "heartbeat_interval": 30,
    }))
    .unwrap();
    let (sender, mut heard) = mpsc::unbounded_channel();
    let mut next =
        async || tokio::time::timeout(Duration::from_secs(60), heard.recv()).await.unwrap().unwrap();
    let initiator =
        Initiator::start(config, Listener(sender), InMemoryMessageStore::default()).await.unwrap();
    assert_eq!(next().await, "logon");

    initiator.send(Request::Buy).await.unwrap();
    assert_eq!(next().await, "type 0, filled 0, leaves 1000");
    venue.log_on("OMS2").order("sell", "sell 400 USD @ 600000").drain();
    assert_eq!(next().await, "type F, filled 400, leaves 600");
    initiator.send(Request::Cancel).await.unwrap();
    assert_eq!(next().await, "type 4, filled 400, leaves 0");
    initiator.shutdown(false).await.unwrap();
}
