//! Slows password guessing. It goes by session and address together, so that a guesser elsewhere
//! cannot lock the owner out.

use std::collections::HashMap;
use std::net::IpAddr;
use std::time::Duration;

use session::SessionId;

const FIRST_PAUSE: Duration = Duration::from_millis(250);
/// The pause doubles up to this. An attempt that would have to wait longer is refused unchecked.
const LONGEST_PAUSE: Duration = Duration::from_secs(8);
const FORGIVEN_AFTER: Duration = Duration::from_secs(600);
const MAX_ENTRIES: usize = 100_000;

#[derive(Default)]
pub(super) struct Backoff(HashMap<(SessionId, IpAddr), Record>);

struct Record {
    pause: Duration,
    next_attempt: Duration,
}

impl Backoff {
    /// How long this attempt must wait, or `None` if it is refused. It counts as a failure until
    /// it has succeeded, so guessing over many connections at once gains nothing.
    pub fn attempt(&mut self, session: SessionId, address: IpAddr, now: Duration) -> Option<Duration> {
        let remembered = |record: &Record| now < record.next_attempt + FORGIVEN_AFTER;
        if self.0.len() >= MAX_ENTRIES {
            self.0.clear();
        }
        let known = self.0.get(&(session, address)).filter(|record| remembered(record));
        let (start, pause) = known.map_or((now, FIRST_PAUSE), |record| {
            (record.next_attempt.max(now), (record.pause * 2).min(LONGEST_PAUSE))
        });
        let delay = Some(start - now).filter(|&delay| delay <= LONGEST_PAUSE)?;
        self.0.insert((session, address), Record { pause, next_attempt: start + pause });
        Some(delay)
    }

    pub fn succeeded(&mut self, session: SessionId, address: IpAddr) {
        self.0.remove(&(session, address));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failures_wait_longer_and_longer_but_only_from_their_own_address() {
        let (mut backoff, session) = (Backoff::default(), SessionId(0));
        let (guesser, owner) = (IpAddr::from([192, 0, 2, 1]), IpAddr::from([192, 0, 2, 2]));
        let mut attempt = |address, seconds| {
            backoff.attempt(session, address, Duration::from_secs(seconds)).map(|delay| delay.as_millis())
        };
        let at_once = [(); 7].map(|()| attempt(guesser, 0));
        assert_eq!(at_once, [Some(0), Some(250), Some(750), Some(1750), Some(3750), Some(7750), None]);
        assert_eq!(attempt(owner, 0), Some(0));
        assert_eq!([attempt(guesser, 20), attempt(guesser, 20)], [Some(0), Some(8000)]);
        assert_eq!([attempt(guesser, 700), attempt(guesser, 700)], [Some(0), Some(250)]);

        backoff.succeeded(session, guesser);
        assert_eq!(backoff.attempt(session, guesser, Duration::from_secs(700)), Some(Duration::ZERO));
    }
}
