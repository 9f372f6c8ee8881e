//! Statements in; out, fewer, with those that repeat written once inside a loop. A text counts as its single bytes.
//!
//! What repeats back to back becomes a counted loop. Repeats with other things between them become *phrases* of a
//! dispatch loop, which does what lies between in the step that it belongs to:
//!
//! ```text
//! A x A y B z A    becomes    step = 4
//!                             while step { step -= 1; a = b = 0
//!                                          if step == 3 { a = 1 }   if step == 2 { x; a = 1 }
//!                                          if step == 1 { y; b = 1 }   if step == 0 { z; a = 1 }
//!                                          if a { A }   if b { B } }
//! ```
//!
//! Only repeats in one sequence are found, so not those in the bodies of different structures.

mod repeats;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Action, Condition, Set, Statement, Value, Variable};
use crate::bf::Origin;
use repeats::Phrase;

/// The most iterations of one loop, since its counter may be a byte.
const MAX_COUNT: usize = 255;
/// Items in which phrases are looked for at once.
const WINDOW: usize = 8000;
const MAX_PHRASES: usize = 12;
/// The commands of a counted loop, besides its body and its constant.
const LOOP_COST: usize = 22;

/// A byte of text, a statement or a whole structure.
#[derive(Clone, Copy)]
struct Item {
    /// Equal for items that do the same. Below 256 it is a byte.
    kind: u32,
    node: u32,
}

/// For a byte, the text that it is from.
struct Node {
    statement: Statement,
    body: Vec<Item>,
    /// A guess at its commands.
    weight: usize,
    /// The added variables that it uses are those before this one.
    next_variable: Variable,
}

struct Sharer {
    nodes: Vec<Node>,
    kinds: FxHashMap<(Action, Vec<u32>), u32>,
    first_added: Variable,
    use_cost: usize,
}

/// `use_cost` is what each use of a phrase is taken to cost. `variables` is raised by those that are added.
pub fn share(statements: &[Statement], variables: &mut usize, use_cost: usize) -> Vec<Statement> {
    let mut sharer =
        Sharer { nodes: Vec::new(), kinds: FxHashMap::default(), first_added: *variables, use_cost };
    let (mut items, mut open) = (Vec::new(), Vec::new());
    for statement in statements {
        if let Some(text) = statement.action.text() {
            let node = sharer.item(statement.origin, Action::Text(Arc::default()), Vec::new()).node;
            items.extend(text.iter().map(|&byte| Item { kind: byte.into(), node }));
        } else if statement.action.opens() {
            open.push((statement, std::mem::take(&mut items)));
        } else if statement.action == Action::End
            && let Some((head, outer)) = open.pop()
        {
            let body = sharer.sequence(std::mem::replace(&mut items, outer));
            items.push(sharer.item(head.origin, head.action.clone(), body));
        } else {
            items.push(sharer.item(statement.origin, statement.action.clone(), Vec::new()));
        }
    }
    let items = sharer.sequence(items);
    *variables = sharer.next_variable(&items);
    sharer.flatten(&items)
}

fn weight_of(action: &Action) -> usize {
    match action {
        Action::Assign(result, sum) => {
            6 + 20 * sum.terms.iter().filter(|term| **term != (*result, 1)).count()
        }
        Action::Load { index: Value::Constant(_), .. } | Action::Store { index: Value::Constant(_), .. } => {
            35
        }
        Action::Load { .. } | Action::Store { .. } => 110,
        Action::Multiply { .. } | Action::Divide(_) | Action::Compare { .. } => 60,
        Action::If(_) | Action::While(..) => 18,
        _ => 4,
    }
}

impl Sharer {
    fn item(&mut self, origin: Origin, action: Action, body: Vec<Item>) -> Item {
        let fresh = 256 + self.kinds.len() as u32;
        let kind =
            *self.kinds.entry((action.clone(), body.iter().map(|it| it.kind).collect())).or_insert(fresh);
        let weight = weight_of(&action) + self.weight(&body);
        let own = action.reads().into_iter().chain(action.writes()).max().map_or(0, |last| last + 1);
        let next_variable = own.max(self.next_variable(&body));
        self.nodes.push(Node { statement: Statement { action, origin }, body, weight, next_variable });
        Item { kind, node: self.nodes.len() as u32 - 1 }
    }

    fn node(&self, item: Item) -> &Node {
        &self.nodes[item.node as usize]
    }

    /// A byte that follows its like is only a dot.
    fn weights<'a>(&'a self, items: &'a [Item]) -> impl Iterator<Item = usize> + 'a {
        items.iter().enumerate().map(|(at, &item)| {
            let is_dot = item.kind < 256 && at > 0 && items[at - 1].kind == item.kind;
            if is_dot { 1 } else { self.node(item).weight }
        })
    }

    fn weight(&self, items: &[Item]) -> usize {
        self.weights(items).sum()
    }

    fn next_variable(&self, items: &[Item]) -> Variable {
        items.iter().map(|&item| self.node(item).next_variable).fold(self.first_added, usize::max)
    }

    fn sequence(&mut self, items: Vec<Item>) -> Vec<Item> {
        let (mut looped, mut done) = (Vec::new(), 0);
        for run in repeats::runs(&items) {
            looped.extend(&items[done..run.start]);
            looped.extend(self.repeated(&items[run.start..][..run.period], run.count));
            done = run.start + run.period * run.count;
        }
        looped.extend(&items[done..]);
        looped.chunks(WINDOW).flat_map(|window| self.dispatched(window)).collect()
    }

    /// `body` `count` times: in a loop with several copies for its body, if that is shorter.
    fn repeated(&mut self, body: &[Item], count: usize) -> Vec<Item> {
        let counter = self.next_variable(body);
        let weight = self.weight(&body.repeat(2)) - self.weight(body);
        // One byte goes before the loop, so that the cell which prints it is ready.
        let peeled = usize::from(body.len() == 1 && body[0].kind < 256).min(count);
        let cost = |copies: usize| {
            let iterations = ((count - peeled) / copies).min(MAX_COUNT);
            weight * (copies + (count - peeled) % copies) + iterations.min(2 * iterations.isqrt() + 8)
        };
        let copies = (1..=16).min_by_key(|&copies| cost(copies)).unwrap_or(1);
        let iterations = ((count - peeled) / copies).min(MAX_COUNT);
        if counter >= Set::TRACKED
            || weight * (count - peeled) <= cost(copies) + LOOP_COST + self.use_cost / 4
        {
            return body.repeat(count);
        }
        let once = self.counted(counter, iterations, body.repeat(copies));
        let (times, rest) =
            ((count - peeled) / (iterations * copies), (count - peeled) % (iterations * copies));
        [body.repeat(peeled), self.repeated(&once, times), self.repeated(body, rest)].concat()
    }

    /// A loop whose counter goes from `iterations - 1` down to 0.
    fn counted(&mut self, counter: Variable, iterations: usize, mut body: Vec<Item>) -> Vec<Item> {
        let origin = self.node(body[0]).statement.origin;
        body.insert(0, self.item(origin, Action::increase(counter, u64::MAX), Vec::new()));
        let start = self.item(origin, Action::set(counter, iterations as u64), Vec::new());
        vec![start, self.item(origin, Action::While(Value::Variable(counter), Value::Constant(0)), body)]
    }

    fn dispatched(&mut self, items: &[Item]) -> Vec<Item> {
        let weights: Vec<_> = self.weights(items).collect();
        let mut phrases = repeats::phrases(items, &weights, self.use_cost, MAX_PHRASES, MAX_COUNT);
        let counter = self.next_variable(items);
        if phrases.is_empty() || counter + phrases.len() >= Set::TRACKED {
            return items.to_vec();
        }
        phrases.sort_by_key(|phrase| phrase.starts[0]);
        let (steps, end) = steps(&phrases);
        let origin = self.node(items[phrases[0].starts[0]]).statement.origin;
        let flag_of = |phrase: usize| {
            steps.iter().any(|step| !step.phrases.contains(&phrase)).then_some(counter + 1 + phrase)
        };

        let mut body = Vec::new();
        for flag in (0..phrases.len()).filter_map(flag_of) {
            body.push(self.item(origin, Action::set(flag, 0), Vec::new()));
        }
        for (index, step) in steps.iter().enumerate() {
            // What comes before the first phrase stays outside the loop.
            let mut case = if index == 0 { Vec::new() } else { items[step.before.clone()].to_vec() };
            for flag in step.phrases.iter().filter_map(|&phrase| flag_of(phrase)) {
                case.push(self.item(origin, Action::increase(flag, 1), Vec::new()));
            }
            if !case.is_empty() {
                let number = Value::Constant((steps.len() - 1 - index) as u64);
                body.push(self.item(
                    origin,
                    Action::If(Condition::new(Value::Variable(counter), number, true)),
                    case,
                ));
            }
        }
        for (index, phrase) in phrases.iter().enumerate() {
            let code = items[phrase.starts[0]..][..phrase.length].to_vec();
            match flag_of(index) {
                Some(flag) => body.push(self.item(origin, Action::If(Condition::flag(flag)), code)),
                None => body.extend(code),
            }
        }
        [&items[steps[0].before.clone()], &self.counted(counter, steps.len(), body), &items[end..]].concat()
    }

    fn flatten(&self, items: &[Item]) -> Vec<Statement> {
        let mut statements: Vec<Statement> = Vec::new();
        let mut open = vec![(items.iter(), None)];
        while let Some((rest, head)) = open.last_mut() {
            let Some(&item) = rest.next() else {
                statements.extend(head.map(|origin| Statement { action: Action::End, origin }));
                open.pop();
                continue;
            };
            let Node { statement, body, .. } = self.node(item);
            let is_same_text =
                |last: &Statement| last.origin == statement.origin && last.action.text().is_some();
            if item.kind >= 256 || !statements.last().is_some_and(is_same_text) {
                statements.push(statement.clone());
            }
            if let (Ok(byte), Some(Statement { action: Action::Text(text), .. })) =
                (u8::try_from(item.kind), statements.last_mut())
            {
                Arc::make_mut(text).push(byte);
            } else if statement.action.opens() {
                open.push((body.iter(), Some(statement.origin)));
            }
        }
        statements
    }
}

/// An iteration of a dispatch loop: items of its own, and then some phrases, in the order in which the loop has them.
struct Step {
    before: std::ops::Range<usize>,
    phrases: Vec<usize>,
}

/// Also gives where the last phrase ends.
fn steps(phrases: &[Phrase]) -> (Vec<Step>, usize) {
    let uses_of = |(index, phrase): (usize, &Phrase)| {
        phrase.starts.iter().map(|&start| (start, index)).collect::<Vec<_>>()
    };
    let mut uses: Vec<_> = phrases.iter().enumerate().flat_map(uses_of).collect();
    uses.sort_unstable();
    let (mut steps, mut end) = (Vec::<Step>::new(), 0);
    for (start, phrase) in uses {
        match steps.last_mut() {
            Some(step) if start == end && step.phrases.last() < Some(&phrase) => step.phrases.push(phrase),
            _ => steps.push(Step { before: end..start, phrases: vec![phrase] }),
        }
        end = start + phrases[phrase].length;
    }
    (steps, end)
}
