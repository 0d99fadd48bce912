//! The venue at one instant, frozen for a snapshot.

use engine::Exchange;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::repeats::EarlierIds;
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
    /// Absent from the snapshots of release 0.1.
    #[serde(default)]
    earlier_ids: Option<EarlierIds>,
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
            earlier_ids: Some(self.earlier_ids.clone()),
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
        match image.earlier_ids {
            Some(earlier_ids) => venue.earlier_ids = earlier_ids,
            None => venue.seats.iter_mut().for_each(|seat| seat.session.assume_reset_by(image.wall)),
        }
        venue.index_seats();
        Ok(venue)
    }
}
