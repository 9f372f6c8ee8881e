//! Anneals the order of the cells and the emitter's choices, with the code that they give as the measure.

use fastrand::Rng;

use super::layout::{Layout, Slot};
use super::liveness::Analysed;
use super::plain::{self, Choices, Job};
use super::{Action, Set, Variable, below};
use crate::bf::Builder;

#[derive(Clone)]
struct Candidate {
    order: Vec<Slot>,
    choices: Choices,
}

/// The best code found by the time that about `budget` commands have been generated. For testing, the search may start
/// from a layout and choices that are scrambled, and so reach code that a good search seldom gives.
pub fn best_code(job: &Job, budget: usize, is_scrambled: bool) -> Builder {
    let (order, tables) = slots_in_use(job);
    let has_choice = |&at: &usize| Choices::matter_to(&job.steps[at].statement.action);
    let statements: Vec<_> = (0..job.steps.len()).filter(has_choice).collect();
    let lay_out = |order: &[Slot]| match job.routine.exposes_memory {
        true => Layout::documented(job.routine),
        false => Layout::arranged(job.routine, job.variables, order, &tables, &job.text.palette),
    };
    let mut random = Rng::with_seed(0);
    let mut current = Candidate { order, choices: Choices::usual(job.steps.len()) };
    if is_scrambled {
        for _ in 0..4 * (current.order.len() + statements.len()).min(500) {
            current.mutate(&statements, &mut random);
        }
    }
    let (mut current_cost, commands) = plain::measure(job, &lay_out(&current.order), &current.choices);
    let mut best = (current_cost, current.clone());

    // There is only so much to try in a small program.
    let freedom = current.order.len() + statements.len() - 1;
    let rounds = (budget / (commands + job.variables + 50)).min(budget.isqrt() / 20 * freedom * freedom);
    // A search that is short for its program has no time to come down from a worse layout.
    let hottest = (rounds as f64 / (freedom * freedom + 1) as f64 / 40.0).min(1.0) * 0.02;
    for round in 0..rounds {
        let mut changed = current.clone();
        changed.mutate(&statements, &mut random);
        let (cost, _) = plain::measure(job, &lay_out(&changed.order), &changed.choices);
        let temperature = hottest * (rounds - round) as f64 / rounds as f64;
        let draw = f64::from(random.u32(..).leading_zeros()) + random.f64();
        if cost <= current_cost * (1.0 + temperature * temperature / 0.02 * draw) {
            (current, current_cost) = (changed, cost);
            if cost < best.0 {
                best = (cost, current.clone());
            }
        }
    }
    plain::emit(job, &lay_out(&best.1.order), &best.1.choices)
}

impl Candidate {
    fn mutate(&mut self, statements: &[usize], random: &mut Rng) {
        let Self { order, choices } = self;
        let (at, other) = (below(random, order.len()), below(random, order.len()));
        match (random.u8(..16), order[at]) {
            (0..=2, _) if !statements.is_empty() => {
                choices.variants[statements[below(random, statements.len())]] ^= random.u8(1..4);
            }
            (3, Slot::Variable(variable)) => {
                let (cleared, one) = (choices.cleared_early, Set::one(variable));
                choices.cleared_early =
                    if cleared.contains(variable) { cleared.without(one) } else { cleared.with(one) };
            }
            (3..=5, Slot::Zero) => drop(order.remove(at)),
            (6, _) => drop(order.splice(at..at, vec![Slot::Zero; random.u8(1..3).into()])),
            (7 | 8, _) => order.swap(at, other),
            (9 | 10, _) => order[at.min(other)..=at.max(other)].reverse(),
            (choice, _) => {
                // A variable may need to take its zeros along.
                let length = if choice < 13 { random.u8(2..5).into() } else { 1 };
                let moved: Vec<_> = order.drain(at..order.len().min(at + length)).collect();
                let place = below(random, order.len() + 1);
                order.splice(place..place, moved);
            }
        }
    }
}

/// The variables in the order of their first use, in pairs around two zeros (`a 0 0 b`); and the tables.
fn slots_in_use(job: &Job) -> (Vec<Slot>, Vec<Variable>) {
    let (mut variables, mut tables) = (Vec::new(), Vec::new());
    let mut has_cell = vec![false; job.variables];
    let mut has_lane = has_cell.clone();
    for Analysed { statement, .. } in job.steps {
        let used = statement.action.reads().into_iter().chain(statement.action.writes());
        variables.extend(used.filter(|&at| !std::mem::replace(&mut has_cell[at], true)).map(Slot::Variable));
        if let Action::Load { table, .. } | Action::Store { table, .. } = statement.action
            && !std::mem::replace(&mut has_lane[table], true)
        {
            tables.push(table);
        }
    }
    let mut order = Vec::new();
    order.extend((!job.text.palette.contents.is_empty()).then_some(Slot::Palette));
    for pair in variables.chunks(2) {
        order.extend([pair[0], Slot::Zero, Slot::Zero]);
        order.extend(pair.get(1));
    }
    // Far from the palette and the tables, which are at the ends.
    order.insert(if tables.is_empty() { order.len() } else { order.len().div_ceil(2) }, Slot::Bench);
    (order, tables)
}
