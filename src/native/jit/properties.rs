//! The register allocator loses no value, with more alive than there are registers, and some pinned.

use proptest::collection::vec;
use proptest::prelude::*;

use super::{Session, control, executable, stubs};
use crate::ir::{Assignments, Body, Exprs, Function, Inst, Module};
use crate::options::{Eof, Extent, Machine};
use crate::testing::*;

const CELLS: usize = 14;
/// The cell after the others counts the passes.
const COUNTER: i32 = CELLS as i32;

/// Runs code that never calls back, and so needs only room for a session.
fn run(insts: Vec<Inst>, exprs: Exprs, tape: &[u64]) -> Vec<u64> {
    let (bits, width) = (exprs.bits, exprs.bits.bytes());
    let unit = Module { exprs, functions: vec![Function::new(insts)], memory: Default::default() }.into();
    let control::Assembled { code, entry, .. } = control::assemble(
        &unit,
        Machine { bits, eof: Eof::Keep, extent: Extent::Open, overflow: Default::default(), hex: None },
        0,
        None,
    );
    let stubs = stubs::assemble();
    let (code, stub_code) = (executable(&code).unwrap(), executable(&stubs.code).unwrap());
    let mut bytes: Vec<u8> = tape.iter().flat_map(|value| value.to_le_bytes()[..width].to_vec()).collect();
    let mut session = vec![0_u64; size_of::<Session>() / 8];
    // SAFETY: the code touches only the cells in `bytes`, its own stack, and `entry_stack` in the session.
    unsafe {
        let enter: extern "C" fn(*mut u64, *mut u8, *const u8) =
            std::mem::transmute(stub_code[stubs.enter..].as_ptr());
        enter(session.as_mut_ptr(), bytes.as_mut_ptr(), code[entry..].as_ptr());
    }
    bytes
        .chunks(width)
        .map(|cell| cell.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte)))
        .collect()
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn machine_code_computes_what_was_asked(
        bits in widths(),
        blocks in vec((prop_oneof![stores(4, 2), stores(COUNTER, 3)], proptest::option::of(trees(COUNTER, 1))), 1..4),
        start in vec(numbers(), CELLS),
        passes in 1..4_u64,
    ) {
        let mut exprs = Exprs::new(bits);
        let mut body = Vec::new();
        for (stores, test) in &blocks {
            let assign = Inst::Assign(build_stores(stores, &mut exprs));
            body.push(match test {
                Some(test) => Inst::If { test: test.build(&mut exprs), body: Body::new(vec![assign], &exprs) },
                None => assign,
            });
        }
        let test = exprs.cell(COUNTER);
        body.push(Inst::Assign(Assignments::one(COUNTER, exprs.plus(test, u64::MAX))));

        let mut expected: Vec<_> = start.iter().map(|value| value & bits.mask()).chain([passes]).collect();
        let found = run(vec![Inst::Loop { test, body: Body::new(body, &exprs) }], exprs, &expected);
        for _ in 0..passes {
            for (stores, test) in &blocks {
                if test.as_ref().is_none_or(|test| test.value(&expected, bits) != 0) {
                    expected = after_stores(stores, &expected, bits);
                }
            }
        }
        expected[CELLS] = 0;
        prop_assert_eq!(found, expected);
    }
}
