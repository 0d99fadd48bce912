//! Replays the inputs of one batch against its stored outcomes.

use std::iter::Peekable;

use journal::{Batch, Position};
use session::{Delivery, Outcome, Output, SessionId, Span};

use super::Disagreement;
use super::comparison::{describe, difference};
use crate::record::Record;
use crate::venue::{Input, Venue};

/// Takes each outcome from the journal instead of adding it, so the stored bytes stand.
pub struct Check<'r, 'a> {
    batch: &'r Batch<'a>,
    stored: Peekable<std::slice::Iter<'r, (Position, Record<'a>)>>,
    /// Of the latest input.
    pub(super) position: Position,
    /// The first that was found.
    difference: Option<String>,
    pub(super) reworded: usize,
}

impl<'r, 'a> Check<'r, 'a> {
    /// Checks a replay against `records`, which are those of `batch`.
    pub fn of(batch: &'r Batch<'a>, records: &'r [(Position, Record<'a>)]) -> Self {
        let stored = records.iter().peekable();
        Self { batch, stored, position: batch.position, difference: None, reworded: 0 }
    }

    /// The next stored input, or `None` at the batch's end.
    pub fn next_input(&mut self) -> Result<Option<&'r Input<'a>>, journal::Error> {
        let Some((position, record)) = self.stored.next() else { return Ok(None) };
        self.position = *position;
        match record {
            Record::Input(input) => Ok(Some(input)),
            Record::Outcome(_) => Err(self.batch.damaged(*position, "an outcome has no input")),
        }
    }

    /// Applies `input`, and compares what it causes with the stored outcomes.
    pub fn replay(&mut self, venue: &mut Venue, input: &Input) -> Result<(), journal::Error> {
        if !venue.can_apply(input) {
            let cause = "a record names a session or an instrument that does not exist";
            return Err(self.batch.damaged(self.position, cause));
        }
        // A refusal is an outcome like any other, and has just been compared.
        let _ = venue.replay(input, self);
        Ok(())
    }

    /// Fails unless the input has had its stored outcomes, and no others.
    pub fn finish_input(&mut self, writer: &str) -> Result<(), Disagreement> {
        let unmatched = self.next_outcome().map(|(_, stored)| format!("{} is missing", describe(stored)));
        match self.difference.take().or(unmatched) {
            Some(difference) => {
                Err(Disagreement::new(&self.batch.locate(self.position), writer, &difference))
            }
            None => Ok(()),
        }
    }

    fn next_outcome(&mut self) -> Option<(Position, Outcome<'a>)> {
        let &&(position, Record::Outcome(outcome)) = self.stored.peek()? else { return None };
        self.stored.next();
        Some((position, outcome))
    }
}

impl Output for Check<'_, '_> {
    fn record(&mut self, outcome: Outcome) -> Position {
        let Some((position, stored)) = self.next_outcome() else {
            self.difference.get_or_insert_with(|| format!("{} is new", describe(outcome)));
            return Position::default();
        };
        if stored != outcome && self.difference.is_none() {
            self.difference = difference(stored, outcome);
            self.reworded += 1;
        }
        position
    }

    fn transmit(&mut self, _: SessionId, _: &[u8], _: Option<Span>) {}

    fn deliver(&mut self, _: SessionId, _: Delivery) {}
}
