//! What the optimizer did with a loop, or why it could not, in words for the program's author.

use crate::ir::{Inst, Obstacle, Offset, Remark, Rule};

/// One loop may become several instructions. Only the sentences of the highest rank are shown.
pub struct Sentence {
    rank: u8,
    text: String,
}

/// The place of the loop that an instruction came from, and what it says of that loop.
pub fn remark_on(inst: &Inst) -> Option<(u32, Sentence)> {
    let (origin, rank, text) = match inst {
        Inst::If { body, .. } => {
            (body.origin, 0, "Became a conditional: it runs once, or is solved in one step.".to_owned())
        }
        // All that is here of a loop that is compiled when it first runs.
        Inst::Loop { body, .. } if body.effects.calls && !body.effects.has_loop && body.effects.size <= 3 => {
            (body.origin, 0, "Is compiled by itself, when it first runs.".to_owned())
        }
        Inst::Scan { origin, stride, .. } => (*origin, 1, scan(*stride)),
        Inst::Loop { body, .. } => {
            let rank = if matches!(body.remark, Remark::Guarded(_)) { 4 } else { 2 };
            (body.origin, rank, on_loop(body.remark))
        }
        Inst::Sweep(sweep) => (
            sweep.origin,
            3,
            format!("Became a sweep by {}: its iterations no longer wait for one another.", sweep.stride),
        ),
        _ => return None,
    };
    Some((origin?, Sentence { rank, text }))
}

pub fn most_telling(sentences: &[Sentence]) -> Vec<String> {
    let (highest, mut texts) = (sentences.iter().map(|it| it.rank).max(), Vec::new());
    for Sentence { rank, text } in sentences {
        if Some(*rank) == highest && !texts.contains(text) {
            texts.push(text.clone());
        }
    }
    texts
}

pub fn replaced(loops: usize) -> Option<String> {
    match loops {
        0 => None,
        1 => Some("One loop in it became plain arithmetic, or never runs.".to_owned()),
        _ => Some(format!("{loops} loops in it became plain arithmetic, or never run.")),
    }
}

fn scan(stride: Offset) -> String {
    format!(
        "Became a scan by {stride}. Its time grows with the run of nonzero cells; a short stride lets it test many at once."
    )
}

fn on_loop(remark: Remark) -> String {
    let sentence = match remark {
        Remark::None => "Left as a loop: the rules run from -O2, on loops that count one cell to zero.",
        Remark::Guarded(Rule::ClosedForm) => {
            "Has a closed form. It runs as written only where its scratch cells are dirty, or its step misses zero."
        }
        Remark::Guarded(Rule::IndexedMove) => {
            "Became one trip along its trail. It runs as written only where it would hit that trail or its counter."
        }
        Remark::Guarded(Rule::TrailLaying) => {
            "Lays its trail in one pass. It runs as written only where a cell in the way is not zero."
        }
        Remark::Accelerated => {
            "Has no closed form, but skips ahead to each iteration in which a counter gets to zero."
        }
        Remark::Search => {
            "Became a search for its marker. Its time grows with the distance; a short stride lets it test many cells at once."
        }
        Remark::Left(obstacle) => return format!("Left as a loop: {}.", reason(obstacle)),
    };
    sentence.to_owned()
}

fn reason(obstacle: Obstacle) -> String {
    let reason = match obstacle {
        Obstacle::InputOrOutput => {
            "it reads or writes. Arithmetic that is moved to a loop of its own can be solved"
        }
        Obstacle::Checks => "each iteration is checked. Try it without --tape, --ring or --overflow",
        Obstacle::TableAccess => "it indexes a table or a stack",
        Obstacle::InnerLoop => "there is still a loop or a walk inside it. Start with that one",
        Obstacle::TooLarge => {
            "it has too many steps or paths to follow. Split it, or take out what does not change"
        }
        Obstacle::Unbalanced => "an iteration does not end on the cell where it began",
        Obstacle::NoCounter => {
            "the tested cell does not go up or down by a constant. Count with a cell of its own"
        }
        Obstacle::UnsteadyPath => {
            "where an iteration ends depends on cells that it changes. Stop its moves on cells that stay zero"
        }
        Obstacle::ChangesTrail => {
            "it changes a cell that its own scans test. Keep data and markers in different lanes"
        }
        Obstacle::Recurrence(cell) => {
            return format!(
                "the cell at {cell:+} from the tested one gains a different amount in each iteration"
            );
        }
    };
    reason.to_owned()
}
