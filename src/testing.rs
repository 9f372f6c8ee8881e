//! What the property tests share: random expressions, and their meaning written as plainly as possible.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::ir::{Assignments, BinaryOp, Expr, Exprs, Node, Offset};
use crate::options::{CellBits, Eof, Extent, Machine, Overflow};

/// The same cases on every run, so that a failure is never luck.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// An expression as it was asked for, before any normal form.
#[derive(Clone, Debug)]
pub enum Tree {
    Constant(u64),
    Cell(Offset),
    Sum(Vec<(Tree, u64)>),
    Binary(BinaryOp, Box<[Tree; 2]>),
    IsZero(Box<Tree>),
    Select(Box<[Tree; 3]>),
}

pub fn widths() -> impl Strategy<Value = CellBits> {
    proptest::sample::select(&CellBits::ALL)
}

/// Mostly near zero, from either side, where the special cases are.
pub fn numbers() -> impl Strategy<Value = u64> {
    prop_oneof![4 => 0..3_u64, 2 => (1..3_u64).prop_map(u64::wrapping_neg), 1 => 0..300_u64, 1 => any::<u64>()]
}

pub fn trees(cells: Offset, depth: u32) -> impl Strategy<Value = Tree> {
    use BinaryOp::*;
    let leaf = prop_oneof![1 => numbers().prop_map(Tree::Constant), 3 => (0..cells).prop_map(Tree::Cell)];
    leaf.prop_recursive(depth, 8 * depth, 2, |inner| {
        let ops = proptest::sample::select(&[Multiply, Divide, Remainder, Less, Min, Or]);
        prop_oneof![
            proptest::collection::vec((inner.clone(), numbers()), 1..4).prop_map(Tree::Sum),
            (ops, [inner.clone(), inner.clone()])
                .prop_map(|(op, operands)| Tree::Binary(op, operands.into())),
            inner.clone().prop_map(|tree| Tree::IsZero(tree.into())),
            [inner.clone(), inner.clone(), inner].prop_map(|operands| Tree::Select(operands.into())),
        ]
    })
}

/// A parallel assignment.
pub type Stores = std::collections::BTreeMap<Offset, Tree>;

pub fn stores(cells: Offset, depth: u32) -> impl Strategy<Value = Stores> {
    proptest::collection::btree_map(0..cells, trees(cells, depth), 1..=cells as usize)
}

pub fn build_stores(stores: &Stores, exprs: &mut Exprs) -> Assignments {
    stores.iter().map(|(&cell, tree)| (cell, tree.build(exprs))).collect()
}

pub fn after_stores(stores: &Stores, tape: &[u64], bits: CellBits) -> Vec<u64> {
    let mut after = tape.to_vec();
    for (&cell, tree) in stores {
        after[cell as usize] = tree.value(tape, bits);
    }
    after
}

impl Tree {
    pub fn build(&self, exprs: &mut Exprs) -> Expr {
        match self {
            Self::Constant(value) => exprs.constant(*value),
            Self::Cell(cell) => exprs.cell(*cell),
            Self::Sum(terms) => {
                let terms: Vec<_> = terms.iter().map(|(term, factor)| (term.build(exprs), *factor)).collect();
                exprs.sum(0, &terms)
            }
            Self::Binary(op, operands) => {
                let [left, right] = operands.each_ref().map(|tree| tree.build(exprs));
                exprs.binary(*op, left, right)
            }
            Self::IsZero(inner) => {
                let inner = inner.build(exprs);
                exprs.is_zero(inner)
            }
            Self::Select(operands) => {
                let [test, taken, other] = operands.each_ref().map(|tree| tree.build(exprs));
                exprs.select(test, taken, other)
            }
        }
    }

    pub fn value(&self, tape: &[u64], bits: CellBits) -> u64 {
        let of = |tree: &Self| tree.value(tape, bits);
        let value = match self {
            Self::Constant(value) => *value,
            Self::Cell(cell) => tape[*cell as usize],
            Self::Sum(terms) => {
                terms.iter().fold(0, |sum, (term, factor)| of(term).wrapping_mul(*factor).wrapping_add(sum))
            }
            Self::Binary(op, operands) => op.apply(of(&operands[0]), of(&operands[1])),
            Self::IsZero(inner) => (of(inner) == 0).into(),
            Self::Select(operands) => of(&operands[if of(&operands[0]) != 0 { 1 } else { 2 }]),
        };
        value & bits.mask()
    }
}

pub fn evaluate(expr: Expr, tape: &[u64], exprs: &Exprs) -> u64 {
    let of = |expr| evaluate(expr, tape, exprs);
    let value = match *exprs.node(expr) {
        Node::Constant(value) => value,
        Node::Cell(cell) => tape[cell as usize],
        Node::Sum(constant, ref terms) => terms
            .iter()
            .fold(constant, |sum, &(term, factor)| of(term).wrapping_mul(factor).wrapping_add(sum)),
        Node::Binary(op, left, right) => op.apply(of(left), of(right)),
        Node::NonZero(inner) => (of(inner) != 0).into(),
        Node::Select(test, taken, other) => of(if of(test) != 0 { taken } else { other }),
        Node::Lookup(table, index) => exprs.lookups[table][of(index) as usize],
        Node::Local(_) | Node::Here | Node::Pointers(_) => unreachable!("no tree has a local or a pointer"),
    };
    value & exprs.bits.mask()
}

pub fn machine(bits: CellBits) -> Machine {
    Machine {
        bits,
        eof: Eof::Keep,
        extent: Extent::Open,
        overflow: Overflow::Wrap,
        hex: None,
        keeps_tape: false,
    }
}
