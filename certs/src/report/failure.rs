//! Why a step failed.

use std::fmt::{self, Display};

use serde::Serialize;

use crate::message::{Message, printable};
use crate::pattern::{Difference, Pattern};
use crate::script::Line;

#[derive(Clone, Debug, Serialize)]
pub struct Failure {
    /// Its line's number and text.
    pub step: Option<(usize, String)>,
    pub problem: String,
    pub differences: Vec<Difference>,
    pub message: Option<String>,
}

/// Returns a [`Failure`] with a formatted problem.
macro_rules! fail {
    ($($problem:tt)+) => {
        return Err($crate::report::Failure::new(format_args!($($problem)+)))
    };
}
pub(crate) use fail;

impl Failure {
    pub fn new(problem: impl Display) -> Self {
        Self { step: None, problem: printable(&problem.to_string()), differences: Vec::new(), message: None }
    }

    pub fn about(self, message: &Message) -> Self {
        Self { message: Some(message.to_string()), ..self }
    }

    pub fn against(self, pattern: &Pattern, message: &Message) -> Self {
        Self { differences: pattern.differences(message), ..self.about(message) }
    }

    pub fn at(self, line: &Line) -> Self {
        Self { step: Some((line.number, line.text.clone())), ..self }
    }
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        Self::new(format_args!("{error:#}"))
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.problem)?;
        let width = self.differences.iter().map(|each| each.field.chars().count()).max().unwrap_or(0);
        for Difference { field, expected, got } in &self.differences {
            write!(f, "\n  {field:width$}  expected {expected}, got {got}")?;
        }
        self.message.iter().try_for_each(|message| write!(f, "\n  {message}"))
    }
}
