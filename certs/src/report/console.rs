//! A run's progress, sent to a venue's console.

use std::sync::Mutex;

use serde_json::{Value, json};

use super::Outcome;
use crate::Admin;

/// So that the report of a run in which all fails still fits a request.
const EXPLANATION_CHARS: usize = 1_000;

pub struct Console {
    admin: Admin,
    progress: Mutex<Value>,
}

impl Console {
    pub fn open(admin: Admin, title: &str, total: usize) -> anyhow::Result<Self> {
        let progress = json!({ "title": title, "total": total, "results": [] });
        admin.post("/certification", &progress).map(|()| Self { admin, progress: progress.into() })
    }

    pub fn show_step(&self, text: &str) {
        self.change(|progress| progress["step"] = text.into());
    }

    pub fn show(&self, outcome: &Outcome) {
        let explanation =
            outcome.explanation().map(|text| text.chars().take(EXPLANATION_CHARS).collect::<String>());
        let result =
            json!({ "name": outcome.name, "result": outcome.verdict.word(), "explanation": explanation });
        self.change(|progress| {
            progress["step"] = Value::Null;
            progress["results"].as_array_mut().expect("it began as a list").push(result);
        });
    }

    fn change(&self, change: impl FnOnce(&mut Value)) {
        let mut progress = self.progress.lock().expect("no holder panics");
        change(&mut progress);
        // A console that has gone must not fail the run.
        let _ = self.admin.post("/certification", &progress);
    }
}
