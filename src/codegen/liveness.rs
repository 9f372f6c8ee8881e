//! Statements in; out, those whose results are used, each with the variables that outlive it.
//! Two backward passes: the first finds what each loop reads before writing it.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Action, Condition, Set, Statement, Value, inside_structures};
use crate::bf::Outcomes;

/// A statement, with what the code generator needs to know of those around it.
pub struct Analysed {
    pub statement: Statement,
    /// Variables whose values may still be read afterwards.
    pub live: Set,
    /// For a structure, the variables that its body mentions.
    pub inside: Set,
    /// For a structure, the variables that outlive its end.
    pub live_past_end: Set,
}

pub fn all_live(statements: Vec<Statement>) -> Vec<Analysed> {
    with_insides(statements.into_iter().map(|statement| (statement, Set::ALL)).collect())
}

pub fn prune(statements: Vec<Statement>) -> Vec<Analysed> {
    let has_raw = statements.iter().any(|statement| statement.action.is_raw());
    let loaded_tables: FxHashSet<_> = (statements.iter())
        .filter_map(|statement| match statement.action {
            Action::Load { table, .. } => Some(table),
            _ => None,
        })
        .collect();
    let carried = carried_round_loops(&statements);

    let mut kept: Vec<(Statement, Set)> = Vec::new();
    let mut live = Set::default();
    let mut after_structures = Vec::new();
    for (mut statement, carried) in statements.into_iter().zip(carried).rev() {
        match statement.action {
            Action::End => {
                after_structures.push(live);
                live = live.with(carried);
            }
            Action::If(_) => live = live.with(after_structures.pop().unwrap_or(Set::ALL)),
            Action::While(..) => live = live.with(after_structures.pop().unwrap_or(Set::ALL)).with(carried),
            Action::Store { table, .. } if !has_raw && !loaded_tables.contains(&table) => continue,
            _ => {}
        }
        if !drop_dead_results(&mut statement.action, live) {
            continue;
        }
        if let Some((Statement { action: Action::If(condition), .. }, live_in_if)) = kept.last_mut() {
            compare_to_flag(&mut statement.action, condition, *live_in_if);
        }
        let before = live_before(&statement.action, live);
        kept.push((statement, std::mem::replace(&mut live, before)));
    }
    kept.reverse();
    kept.dedup_by(|(later, _), (earlier, _)| match (&mut earlier.action, later.action.text()) {
        (Action::Text(text), Some(more)) if text.len() < 1 << 16 => {
            Arc::make_mut(text).extend_from_slice(more);
            true
        }
        _ => false,
    });
    with_insides(kept)
}

/// Where only the next conditional reads a comparison's result, the result may as well say whether that holds.
fn compare_to_flag(action: &mut Action, condition: &mut Condition, live: Set) {
    if let Action::Compare { results, .. } = action
        && let (Value::Variable(tested), Value::Constant(constant @ ..256)) =
            (condition.left, condition.right)
        && let Some((_, outcomes)) =
            results.iter_mut().find(|result| result.0 == tested && !live.contains(tested))
    {
        let holds = |outcome: u8| u8::from((u64::from(outcome) == constant) == condition.equal);
        let Outcomes { less, equal, greater } = *outcomes;
        *outcomes = Outcomes { less: holds(less), equal: holds(equal), greater: holds(greater) };
        *condition = Condition::flag(tested);
    }
}

fn live_before(action: &Action, after: Set) -> Set {
    if action.is_raw() {
        Set::ALL
    } else {
        after.without(Set::of(action.writes())).with(Set::of(action.reads()))
    }
}

/// At both ends of each loop, the variables that a pass may read before it writes them.
fn carried_round_loops(statements: &[Statement]) -> Vec<Set> {
    let mut carried = vec![Set::default(); statements.len()];
    let mut live = Set::default();
    let mut open = Vec::new();
    for (index, Statement { action, .. }) in statements.iter().enumerate().rev() {
        live = live_before(action, live);
        if let Action::End = action {
            open.push((index, std::mem::take(&mut live)));
        } else if action.opens()
            && let Some((end, after)) = open.pop()
        {
            if let Action::While(..) = action {
                (carried[index], carried[end]) = (live, live);
            }
            live = live.with(after);
        }
    }
    carried
}

/// False if nothing is left for the action to do.
fn drop_dead_results(action: &mut Action, live: Set) -> bool {
    match action {
        Action::Assign(result, _) | Action::Multiply { result, .. } | Action::Load { result, .. } => {
            live.contains(*result)
        }
        Action::Divide(division) => {
            division.quotient.take_if(|result| !live.contains(*result));
            division.remainder.take_if(|result| !live.contains(*result));
            division.quotient.or(division.remainder).is_some() || division.may_hang()
        }
        Action::Compare { results, .. } => {
            results.retain(|(result, _)| live.contains(*result));
            !results.is_empty()
        }
        _ => true,
    }
}

fn with_insides(statements: Vec<(Statement, Set)>) -> Vec<Analysed> {
    let actions = statements.iter().map(|(statement, _)| &statement.action);
    let insides = inside_structures(actions, |action| Set::of(action.reads()).with(Set::of(action.writes())));
    let (mut analysed, mut open) = (Vec::<Analysed>::with_capacity(statements.len()), Vec::new());
    for ((statement, live), inside) in statements.into_iter().zip(insides) {
        if statement.action.opens() {
            open.push(analysed.len());
        } else if let Some(start) = open.pop_if(|_| statement.action == Action::End) {
            analysed[start].live_past_end = live;
        }
        analysed.push(Analysed { statement, live, inside, live_past_end: Set::ALL });
    }
    analysed
}
