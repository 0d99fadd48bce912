//! Rebuilds the venue from a snapshot and the journal, checking every outcome against the stored one.

mod check;
mod comparison;
mod disagreement;

use anyhow::bail;
pub use check::Check;
pub use disagreement::Disagreement;
use journal::{Batch, Disk, Position, Reader, snapshot};

use crate::record::Record;
use crate::release::RELEASE;
use crate::venue::{Control, DayRecord, Input, Venue};

/// How many ended days wait in memory for a replay to succeed. More are found again by a second replay.
const MAX_HELD_DAYS: usize = 4;

/// What a journal holds. Finding out changes nothing on disk.
pub struct Recovered {
    /// `None` if the journal is empty.
    pub venue: Option<Venue>,
    /// Where replay began.
    pub start: Position,
    /// Where the last whole batch ends.
    pub end: Position,
    /// That of the batch before `end`, if one was read.
    pub last_checksum: Option<u32>,
    /// What an unfinished write left beyond `end`.
    pub torn: Vec<u8>,
    /// Stored messages that this release would word differently, or add a field to.
    pub reworded: usize,
}

/// Starts from the newest snapshot. Each day that ends after it goes to `day_ended`, since its files
/// may not have been written. None does unless the whole journal replays.
pub fn recover(
    disk: &dyn Disk,
    day_ended: impl FnMut(DayRecord) -> anyhow::Result<()>,
) -> anyhow::Result<Recovered> {
    let newest = snapshot::list(disk)?.pop();
    let (mut held, mut ended) = (Vec::new(), 0);
    let recovered = rebuild(disk, newest, true, |day| {
        ended += 1;
        if ended <= MAX_HELD_DAYS {
            held.push(day);
        }
        Ok(())
    })?;
    if ended > held.len() {
        drop((recovered, held));
        return rebuild(disk, newest, true, day_ended);
    }
    held.into_iter().try_for_each(day_ended)?;
    Ok(recovered)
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
    let (mut reworded, mut last_checksum, mut inherited_until) = (0, None, None);
    without_telemetry(|| {
        while let Some(batch) = reader.next()? {
            last_checksum = Some(journal::checksum(batch.bytes));
            if batch.position < start {
                continue;
            }
            let replayed = replay_batch(&mut venue, &batch);
            if venue.as_ref().is_some_and(|venue| venue.release() != RELEASE) {
                inherited_until = Some(Position(batch.position.0 + batch.bytes.len() as u64));
            }
            match replayed.map_err(anyhow::Error::downcast::<Disagreement>) {
                Ok(count) => reworded += count,
                Err(Ok(mut found)) => {
                    found.inherited_until = inherited_until;
                    found.last_release = last_release(&mut reader)?.unwrap_or(found.last_release);
                    bail!(found);
                }
                Err(Err(other)) => return Err(other),
            }
            venue.iter_mut().flat_map(Venue::take_ended_days).try_for_each(&mut day_ended)?;
        }
        Ok(())
    })?;
    if must_be_complete {
        reader.check_complete(start)?;
    }
    Ok(Recovered { venue, start, end: reader.position(), last_checksum, torn: reader.into_torn(), reworded })
}

/// The last release to start in the batches that are left, if any does.
fn last_release(reader: &mut Reader) -> Result<Option<String>, journal::Error> {
    let mut last = None;
    while let Some(batch) = reader.next()? {
        for (_, record) in batch.records()? {
            if let Record::Input(Input::Control(control)) = record
                && let Control::Started { release } = control.into_owned()
            {
                last = Some(release);
            }
        }
    }
    Ok(last)
}

/// History was logged and counted when it happened.
pub fn without_telemetry<T>(work: impl FnOnce() -> T) -> T {
    tracing::subscriber::with_default(tracing::subscriber::NoSubscriber::new(), || {
        metrics::with_local_recorder(&metrics::NoopRecorder, work)
    })
}

/// Returns how many messages were reworded, or have gained a field.
pub fn replay_batch(venue: &mut Option<Venue>, batch: &Batch) -> anyhow::Result<usize> {
    let records = batch.records()?;
    let mut check = Check::of(batch, &records);
    while let Some(input) = check.next_input()? {
        match venue {
            Some(venue) => check.replay(venue, input)?,
            None => *venue = Some(create(input).map_err(|cause| batch.damaged(check.position, cause))?),
        }
        check.finish_input(venue.as_ref().map_or(RELEASE, Venue::release))?;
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

#[cfg(test)]
mod tests;
