//! Turns a small conditional assignment into selects. Brainfuck's tests mostly depend on data, so a
//! few spare operations cost less than the mispredicted branch; and what is left can merge with its
//! neighbours.

use super::facts::Facts;
use crate::ir::{Assignments, BinaryOp, Expr, Exprs, Inst, Node};

/// The most operations that may be run in vain.
const COST: u32 = 10;

pub fn convert(test: Expr, body: &[Inst], facts: &Facts, exprs: &mut Exprs) -> Option<Assignments> {
    let [Inst::Assign(taken)] = body else { return None };
    if taken.len() > COST as usize || taken.largest(exprs) + exprs.size(test) > 4 * COST {
        return None;
    }
    let skipped = taken.map(|cell, _| facts.get(cell).unwrap_or_else(|| exprs.cell(cell)));
    let selects = Assignments::select(test, taken, &skipped, exprs);
    let mut seen: Vec<Node> = Vec::new();
    for &(_, value) in selects.iter() {
        exprs.each_node(value, &mut |node| {
            if !seen.contains(node) {
                seen.push(node.clone());
            }
        });
    }
    let cost = |node: &Node| match node {
        Node::Constant(_) | Node::Cell(_) => 0,
        Node::Binary(BinaryOp::Divide | BinaryOp::Remainder, ..) => COST,
        Node::Select(..) => 2,
        _ => 1,
    };
    (seen.iter().map(cost).sum::<u32>() <= COST).then_some(selects)
}
