//! What a run says of its fault, and how much of that every route must say alike.

use bfx::{Fault, Language};

use crate::case::Case;
use crate::report::{Failure, diff};
use crate::route::Route;

pub const FAULTED: i32 = 3;

pub struct Complaint {
    cause: String,
    /// `LINE:COLUMN`
    place: String,
}

impl Complaint {
    pub fn in_errors(errors: &str) -> Option<Self> {
        let mut lines = errors.lines().skip_while(|line| !line.starts_with("error: "));
        let cause = lines.next()?.trim_start_matches("error: ").to_owned();
        let mut numbers = lines.next().unwrap_or_default().rsplit(':');
        let (column, line) = (numbers.next().unwrap_or_default(), numbers.next().unwrap_or_default());
        Some(Self { cause, place: format!("{line}:{column}") })
    }

    /// Holds what `route` has said to this, which the oracle has.
    pub fn judge(&self, case: &Case, route: &Route, errors: &str) -> Option<Failure> {
        // An open tape is checked loop by loop, and emitted Brainfuck has places of its own.
        let is_open = case.settings.tape.is_none() && case.language != Language::Ezfuck;
        let is_other_text = matches!(route, Route::ThroughBrainfuck(_));
        let is_loosely_placed = is_open && self.cause.starts_with(&Fault::OutsideTape.to_string());
        let has_place = !is_other_text && !is_loosely_placed;
        let reason = match Self::in_errors(errors) {
            Some(found) if found.cause == self.cause && (!has_place || found.place == self.place) => {
                return None;
            }
            Some(found) if found.cause == self.cause => {
                format!("the fault is at {}, not {}", found.place, self.place)
            }
            _ => format!("the fault's cause is not that {}", self.cause),
        };
        Some(Failure { reason, detail: diff::excerpt(errors), command: String::new() })
    }
}
