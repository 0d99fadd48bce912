//! Heartbeats go over plain NATS and are not stored. So an idle venue writes nothing, and an election
//! inside NATS, during which nothing can be stored, does not look like a dead leader.

use std::sync::Arc;

use async_nats::Client;
use async_nats::connection::State;
use futures_util::StreamExt;
use tokio::time::timeout;

use crate::limits::{HEARTBEAT_INTERVAL, NATS_REQUEST_TIMEOUT};
use crate::status::NodeStatus;

pub async fn exchange(client: Client, subject: String, status: Arc<NodeStatus>) {
    let Ok(mut heartbeats) = client.subscribe(subject.clone()).await else { return };
    let listen = async {
        while let Some(message) = heartbeats.next().await {
            if let Ok(heartbeat) = serde_json::from_slice(&message.payload) {
                status.hear(heartbeat);
            }
        }
    };
    let tell = async {
        loop {
            send(&client, subject.clone(), &status).await;
            let _ = timeout(HEARTBEAT_INTERVAL, status.to_tell.notified()).await;
        }
    };
    tokio::select! {
        () = listen => {}
        () = tell => {}
    }
}

pub async fn send_last(client: &Client, subject: String, status: &NodeStatus) {
    send(client, subject, status).await;
    let _ = timeout(NATS_REQUEST_TIMEOUT, client.flush()).await;
}

/// A heartbeat that is lost is as good as one that is late.
async fn send(client: &Client, subject: String, status: &NodeStatus) {
    let own = status.own();
    let lag = status.leader().map_or(0, |leader| leader.position.0.saturating_sub(own.position.0));
    metrics::gauge!("talar_replication_lag_bytes").set(u32::try_from(lag).unwrap_or(u32::MAX));
    metrics::gauge!("talar_replication_stalled").set(u8::from(status.trouble().is_some()));
    if client.connection_state() == State::Connected {
        let _ = client
            .publish(subject, serde_json::to_vec(&own).expect("a heartbeat is plain data").into())
            .await;
    }
}
