//! Rebuilds the venue from a snapshot and the journal, checking every outcome against the stored one.

use std::iter::Peekable;

use anyhow::bail;
use fix_spec::{Field, Parser, tag};

use crate::journal::{self, Batch, Disk, Outcome, Position, Reader, Record, snapshot};
use crate::session::{Delivery, Output, SessionId, Span};
use crate::venue::{Control, DayRecord, Input, Venue};

/// What a journal holds. Finding out changes nothing on disk.
pub struct Recovered {
    /// `None` if the journal is empty.
    pub venue: Option<Venue>,
    /// Where replay began.
    pub start: Position,
    pub end: Position,
    /// That of the batch before `end`, if one was read.
    pub last_checksum: Option<u32>,
    /// What an unfinished write left beyond `end`.
    pub torn: Vec<u8>,
    /// Stored messages whose text this release would word differently.
    pub reworded: usize,
}

/// Replay would rewrite history, so it stops.
#[derive(Debug, thiserror::Error)]
#[error(
    "the input at {place} had another outcome under talar {writer} than it has under talar {own}. \
     Start talar {writer} on this data and stop it cleanly; then there is nothing to replay",
    own = crate::RELEASE
)]
pub struct Disagreement {
    place: String,
    /// The release that wrote the input.
    pub writer: String,
}

/// Starts from the newest snapshot. Each day that ends after it goes to `day_ended`, since its files
/// may not have been written.
pub fn recover(
    disk: &dyn Disk,
    day_ended: impl FnMut(DayRecord) -> anyhow::Result<()>,
) -> anyhow::Result<Recovered> {
    rebuild(disk, snapshot::list(disk)?.pop(), true, day_ended)
}

/// Starts from the given snapshot, or from the journal's beginning, and goes as far as there is journal.
pub fn replay(disk: &dyn Disk, from_snapshot: Option<Position>) -> anyhow::Result<Recovered> {
    rebuild(disk, from_snapshot, false, |_| Ok(()))
}

fn rebuild(
    disk: &dyn Disk,
    from_snapshot: Option<Position>,
    must_be_complete: bool,
    mut day_ended: impl FnMut(DayRecord) -> anyhow::Result<()>,
) -> anyhow::Result<Recovered> {
    let restore = |position| {
        Venue::restore(snapshot::read(disk, position)?)
            .map_err(|cause| snapshot::damaged(disk, position, cause))
    };
    let (mut venue, start) = (from_snapshot.map(restore).transpose()?, from_snapshot.unwrap_or_default());
    let mut reader = Reader::from_segment_of(disk, start)?;
    let (mut reworded, mut last_checksum) = (0, None);
    without_telemetry(|| {
        while let Some(batch) = reader.next()? {
            last_checksum = Some(journal::checksum(batch.bytes));
            if batch.position >= start {
                reworded += replay_batch(&mut venue, &batch)?;
                venue.iter_mut().flat_map(Venue::take_ended_days).try_for_each(&mut day_ended)?;
            }
        }
        anyhow::Ok(())
    })?;
    if must_be_complete {
        reader.check_complete(start)?;
    }
    Ok(Recovered { venue, start, end: reader.position(), last_checksum, torn: reader.into_torn(), reworded })
}

/// History was logged and counted when it happened.
pub fn without_telemetry<T>(work: impl FnOnce() -> T) -> T {
    tracing::subscriber::with_default(tracing::subscriber::NoSubscriber::new(), || {
        metrics::with_local_recorder(&metrics::NoopRecorder, work)
    })
}

/// Returns how many messages were reworded.
pub fn replay_batch(venue: &mut Option<Venue>, batch: &Batch) -> anyhow::Result<usize> {
    let records = batch.records()?;
    let mut check = Check::of(batch, &records);
    while let Some(input) = check.next_input()? {
        match venue {
            Some(venue) => check.replay(venue, input)?,
            None => *venue = Some(create(input).map_err(|cause| batch.damaged(check.position, cause))?),
        }
        check.finish_input(venue.as_ref().map_or(crate::RELEASE, Venue::release))?;
    }
    Ok(check.reworded)
}

fn create(first: &Input) -> anyhow::Result<Venue> {
    if let Input::Control(control) = first
        && let Control::Created { release, config, wall, market } = &**control
    {
        return Ok(Venue::create(release.clone(), (**config).clone(), *wall, *market)?);
    }
    bail!("the journal does not begin with the venue's creation")
}

/// Takes each outcome from the journal instead of adding it, so the stored bytes stand.
pub struct Check<'r, 'a> {
    batch: &'r Batch<'a>,
    stored: Peekable<std::slice::Iter<'r, (Position, Record<'a>)>>,
    /// Of the latest input.
    position: Position,
    disagrees: bool,
    reworded: usize,
}

impl<'r, 'a> Check<'r, 'a> {
    pub fn of(batch: &'r Batch<'a>, records: &'r [(Position, Record<'a>)]) -> Self {
        let stored = records.iter().peekable();
        Self { batch, stored, position: batch.position, disagrees: false, reworded: 0 }
    }

    pub fn next_input(&mut self) -> Result<Option<&'r Input<'a>>, journal::Error> {
        let Some((position, record)) = self.stored.next() else { return Ok(None) };
        self.position = *position;
        match record {
            Record::Input(input) => Ok(Some(input)),
            Record::Outcome(_) => Err(self.batch.damaged(*position, "an outcome has no input")),
        }
    }

    pub fn replay(&mut self, venue: &mut Venue, input: &Input) -> Result<(), journal::Error> {
        if !venue.can_apply(input) {
            let cause = "a record names a session or an instrument that does not exist";
            return Err(self.batch.damaged(self.position, cause));
        }
        // A refusal is an outcome like any other, and has just been compared.
        let _ = venue.apply(input, self);
        Ok(())
    }

    /// Fails unless the input has had its stored outcomes, and no others.
    pub fn finish_input(&mut self, writer: &str) -> Result<(), Disagreement> {
        if self.disagrees || matches!(self.stored.peek(), Some((_, Record::Outcome(_)))) {
            return Err(Disagreement { place: self.batch.locate(self.position), writer: writer.to_owned() });
        }
        Ok(())
    }
}

impl Output for Check<'_, '_> {
    fn record(&mut self, outcome: Outcome) -> Position {
        let stored = self
            .stored
            .next_if(|(_, record)| matches!(record, Record::Outcome(stored) if agree(*stored, outcome)));
        self.disagrees |= stored.is_none();
        self.reworded += usize::from(stored.is_some_and(|(_, record)| *record != Record::Outcome(outcome)));
        stored.map_or(Position::default(), |(position, _)| *position)
    }

    fn transmit(&mut self, _: SessionId, _: &[u8], _: Option<Span>) {}

    fn deliver(&mut self, _: SessionId, _: Delivery) {}
}

fn agree(stored: Outcome, replayed: Outcome) -> bool {
    match (stored, replayed) {
        _ if stored == replayed => true,
        (Outcome::Sent { session, seq, previous, message }, Outcome::Sent { message: other, .. }) => {
            replayed == Outcome::Sent { session, seq, previous, message: other }
                && agree_but_for_wording(message, other)
        }
        _ => false,
    }
}

/// A later release may word a text differently, but may not change its code or any other field.
fn agree_but_for_wording(one: &[u8], other: &[u8]) -> bool {
    fn substance(field: Field) -> Field {
        let value = match field.tag {
            tag::BODY_LENGTH | tag::CHECK_SUM | tag::HEADLINE | tag::USER_STATUS_TEXT => &[],
            tag::TEXT => {
                let code =
                    field.value.iter().take_while(|&&byte| byte.is_ascii_uppercase() || byte == b'_').count();
                if field.value.get(code) == Some(&b':') { &field.value[..code] } else { &[] }
            }
            _ => field.value,
        };
        Field { value, ..field }
    }
    match (Parser::default().parse(one), Parser::default().parse(other)) {
        (Ok(one), Ok(other)) => one.fields().map(substance).eq(other.fields().map(substance)),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use std::borrow::Cow;
    use std::sync::Arc;

    use super::*;
    use crate::journal::{BatchBuffer, Commit, Durability, MemoryDisk, Writer};

    /// Replays a journal in which release 0.0.1 answered a session's expulsion with `logout`.
    fn replay_with(logout: Option<&str>) -> anyhow::Result<Recovered> {
        let (session, time) = (SessionId(0), "2026-12-20T05:30:00Z".parse()?);
        let config = Box::new(crate::venue::sample::config(1));
        let (disk, mut batch) = (MemoryDisk::default(), BatchBuffer::at(Position(0)));
        let created = Control::Created { release: "0.0.1".to_owned(), config, wall: time, market: time };
        for control in [created, Control::Expel { session, reason: "CODE: new words".to_owned() }] {
            batch.push(&Record::Input(Input::Control(Cow::Owned(control))));
        }
        if let Some(fields) = logout {
            let message =
                &support::encode(&format!("35=5|49=TALAR|56=S0|34=1|52=20261220-05:30:00.000|{fields}"));
            batch.push(&Record::Outcome(Outcome::Sent { session, seq: 1, previous: None, message }));
        }
        Writer::open(Arc::new(disk.clone()), Position(0), &[], Durability::Os, 1 << 20)?
            .commit(&batch.seal(Vec::new()))?;
        recover(&disk, |_| Ok(()))
    }

    #[test]
    fn other_wording_replays() {
        assert_eq!(replay_with(Some("58=CODE: new words")).unwrap().reworded, 0);
        assert_eq!(replay_with(Some("58=CODE: the words of before")).unwrap().reworded, 1);
    }

    #[test]
    fn another_outcome_names_the_release_that_must_finish_the_journal() {
        for logout in [Some("58=OTHER_CODE: new words"), Some("58=CODE: new words|354=1"), None] {
            let error = replay_with(logout).err().unwrap().to_string();
            assert!(
                error.contains("of 00000000000000000000.journal") && error.contains("Start talar 0.0.1"),
                "{error}"
            );
        }
    }
}
