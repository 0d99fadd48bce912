//! The venue at one instant, frozen for a snapshot.

use engine::Exchange;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::requests::{Pages, Requests};
use super::{Config, Seat, Venue};

/// Stored by field name: none may be renamed, and a new one needs a default.
#[derive(Serialize, Deserialize)]
pub struct Image {
    release: String,
    config: Config,
    wall: Timestamp,
    next_exec_id: u64,
    seats: Vec<Seat>,
    requests: Pages,
    exchange: engine::Image,
}

impl Venue {
    /// Quick at any size: orders, trades and ClOrdIDs are shared, not copied.
    pub fn image(&mut self) -> Image {
        Image {
            release: self.release.clone(),
            config: self.config.clone(),
            wall: self.post.wall(),
            next_exec_id: self.next_exec_id,
            seats: self.seats.clone(),
            requests: self.requests.share(),
            exchange: self.exchange.image(),
        }
    }

    pub fn restore(image: Image) -> Result<Self, String> {
        let blank =
            Self::assemble(image.config, image.release, Exchange::restore(image.exchange)?, image.wall);
        let mut venue = Self {
            seats: image.seats,
            requests: Requests::restore(image.requests),
            next_exec_id: image.next_exec_id,
            ..blank
        };
        venue.index_seats();
        Ok(venue)
    }
}
