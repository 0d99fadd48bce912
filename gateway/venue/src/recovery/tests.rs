//! Journals that other releases might have written.

use std::borrow::Cow;
use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use journal::{BatchBuffer, Commit, Durability, MemoryDisk, Writer};
use session::{Outcome, SessionId};

use super::*;

const START: Timestamp = Timestamp::constant(1_797_744_600, 0);
const LOGOUT: &str = "35=5|49=TALAR|56=S0|34=1|52=20261220-05:30:00.000|58=CODE: new words";

struct Journal {
    disk: MemoryDisk,
    writer: Writer,
    batch: BatchBuffer,
}

impl Journal {
    fn created_by(release: &str) -> Self {
        let disk = MemoryDisk::default();
        let writer = Writer::open(Arc::new(disk.clone()), Position(0), &[], Durability::Os, 1 << 20).unwrap();
        let mut config = Box::new(crate::venue::sample::config(1));
        // The others have notices to send as the days pass.
        config.market.instruments.retain(|listing| listing.symbol == "X");
        let created = Control::Created { release: release.to_owned(), config, wall: START, market: START };
        Self { disk, writer, batch: BatchBuffer::at(Position(0)) }.control(created).commit()
    }

    fn control(mut self, control: Control) -> Self {
        self.batch.push(&Record::Input(Input::Control(Cow::Owned(control))));
        self
    }

    fn commit(mut self) -> Self {
        self.writer.commit(&self.batch.seal(Vec::new())).unwrap();
        self
    }

    fn started_by(self, release: &str) -> Self {
        self.control(Control::Started { release: release.to_owned() }).commit()
    }

    /// An expulsion, which this release answers with [`LOGOUT`].
    fn expelled_with(mut self, answers: &[&str]) -> Self {
        let session = SessionId(0);
        self = self.control(Control::Expel { session, reason: "CODE: new words".to_owned() });
        for answer in answers {
            let message = &support::encode(answer);
            self.batch.push(&Record::Outcome(Outcome::Sent { session, seq: 1, previous: None, message }));
        }
        self.commit()
    }

    fn after_days(mut self, days: i64) -> Self {
        let market = START + SignedDuration::from_hours(24 * days);
        self.batch.push(&Record::Input(Input::Time { wall: START, market }));
        self.commit()
    }

    fn disagreement(&self) -> Disagreement {
        recover(&self.disk, |_| panic!("a day was written")).err().unwrap().downcast().unwrap()
    }
}

#[test]
fn other_wording_and_an_added_field_replay() {
    for (stored, reworded) in [
        (LOGOUT.to_owned(), 0),
        (LOGOUT.replace("new words", "the words of before"), 1),
        (LOGOUT.replace("|58=CODE: new words", ""), 1),
    ] {
        let journal = Journal::created_by("0.0.1").expelled_with(&[&stored]);
        assert_eq!(recover(&journal.disk, |_| Ok(())).unwrap().reworded, reworded);
    }
}

#[test]
fn another_outcome_names_the_difference_and_the_release_that_must_finish_the_journal() {
    let (changed, longer) = (LOGOUT.replace("CODE", "OTHER_CODE"), format!("{LOGOUT}|354=1"));
    for (stored, difference) in [
        (&[&*changed][..], "in message 1 to S0, Text (58) was \"OTHER_CODE: new words\""),
        (&[&*longer], "in message 1 to S0, EncodedTextLen (354) is missing"),
        (&[], "message 1 to S0 is new"),
        (&[LOGOUT, LOGOUT], "message 1 to S0 is missing"),
    ] {
        let error = Journal::created_by("0.0.1").expelled_with(stored).disagreement().to_string();
        for part in
            ["of 00000000000000000000.journal", difference, "Start talar 0.0.1 on this data folder once"]
        {
            assert!(error.contains(part), "{error}");
        }
    }
}

#[test]
fn the_release_to_start_is_the_last_that_wrote() {
    let error =
        Journal::created_by("0.0.1").expelled_with(&[]).started_by("0.0.2").disagreement().to_string();
    assert!(error.contains("which talar 0.0.1 stored") && error.contains("Start talar 0.0.2"), "{error}");
}

#[test]
fn only_another_releases_history_can_hold_a_corrected_result() {
    let own = Journal::created_by(RELEASE).expelled_with(&[]).disagreement();
    assert!(own.inherited_until.is_none() && own.to_string().contains("Restore a backup"), "{own}");

    let inherited = Journal::created_by("0.0.1");
    let end = inherited.batch.end();
    assert_eq!(inherited.started_by(RELEASE).expelled_with(&[]).disagreement().inherited_until, Some(end));
}

#[test]
fn days_are_written_only_if_the_whole_journal_replays_and_each_once() {
    for days in [1, 4, 5, 30] {
        let mut journal = Journal::created_by("0.0.1");
        // A deposit gives a day its files.
        for day in 1..=days {
            let credit = serde_json::json!({ "credit_account": { "account": "C0", "amount": "1" } });
            let operation = serde_json::from_value(credit).unwrap();
            journal =
                journal.control(Control::Operate { operator: "admin".to_owned(), operation }).after_days(day);
        }
        let mut written = Vec::new();
        let write = |day: DayRecord| {
            written.push(day.book.date);
            Ok(())
        };
        recover(&journal.disk, write).unwrap();
        let series = jiff::civil::date(2026, 12, 20).series(jiff::Span::new().days(1));
        assert_eq!(written, Vec::from_iter(series.take(days as usize)));
        journal.expelled_with(&[]).disagreement();
    }
}
