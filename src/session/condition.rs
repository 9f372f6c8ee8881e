//! The condition of a breakpoint: comparisons, joined by `&&` and `||`.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use super::{Complaint, Session};
use crate::bf::FrameId;

/// The longer spellings come first, so that they are found first.
const RELATIONS: [(&str, &[Ordering]); 7] = [
    ("==", &[Equal]),
    ("!=", &[Less, Greater]),
    ("<=", &[Less, Equal]),
    (">=", &[Greater, Equal]),
    ("<", &[Less]),
    (">", &[Greater]),
    ("=", &[Equal]),
];

/// The sides stay text, since a ghost variable means something else in each call.
#[derive(Clone)]
struct Comparison {
    sides: [String; 2],
    holds_on: &'static [Ordering],
}

/// It holds if all the comparisons of any one group do.
#[derive(Clone)]
pub struct Condition(Vec<Vec<Comparison>>);

impl Comparison {
    /// A side alone is compared with 0.
    fn parse(text: &str) -> Result<Self, Complaint> {
        let (mut sides, mut holds_on) = ([text, "0"], &[Less, Greater][..]);
        'search: for (at, _) in text.char_indices() {
            let (before, rest) = text.split_at(at);
            let is_in_quotes = before.ends_with('\'') && rest.get(1..2) == Some("'");
            for (spelling, orderings) in RELATIONS {
                if let Some(after) = rest.strip_prefix(spelling).filter(|_| !is_in_quotes) {
                    (sides, holds_on) = ([before, after], orderings);
                    break 'search;
                }
            }
        }
        if sides.iter().any(|side| side.trim().is_empty()) {
            return Err("A condition compares two values, as in `count == 3`.".to_owned());
        }
        Ok(Self { sides: sides.map(|side| side.trim().to_owned()), holds_on })
    }

    fn holds(&self, session: &Session, frame: FrameId) -> Result<bool, Complaint> {
        let [left, right] = &self.sides;
        Ok(self.holds_on.contains(&session.evaluate(left, frame)?.cmp(&session.evaluate(right, frame)?)))
    }
}

impl Condition {
    pub fn parse(text: &str) -> Result<Self, Complaint> {
        let group = |text: &str| text.split("&&").map(Comparison::parse).collect();
        text.split("||").map(group).collect::<Result<_, _>>().map(Self)
    }

    /// Whether every side has a meaning.
    pub fn check(&self, session: &Session, frame: FrameId) -> Result<(), Complaint> {
        self.0.iter().flatten().try_for_each(|comparison| comparison.holds(session, frame).map(drop))
    }

    /// A comparison that cannot be made counts as true, so that it is not passed over in silence.
    pub fn holds(&self, session: &Session, frame: FrameId) -> bool {
        self.0.iter().any(|group| group.iter().all(|it| it.holds(session, frame).unwrap_or(true)))
    }
}
