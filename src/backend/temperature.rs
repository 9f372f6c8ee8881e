//! Which functions of a large program are not worth a C compiler's or LLVM's time to optimize.

use crate::ir::{self, Inst, Module};

/// The amount of code that is always optimized.
const BUDGET: usize = 4000;

/// Time is spent in loops, and more likely in those that do not print. Functions are ranked by the
/// share of them that is in such loops, and those that do not fit the budget are cold.
pub fn cold_functions(module: &Module) -> Vec<bool> {
    let measure = |insts: &Vec<Inst>| {
        let mut in_quiet_loops = 0;
        ir::walk(insts, &mut |inst| {
            if matches!(inst, Inst::Loop { .. } | Inst::Scan { .. })
                && !inst.body().is_some_and(|body| prints(&body.insts))
            {
                in_quiet_loops += inst.size();
            }
        });
        (insts.iter().map(Inst::size).sum::<usize>().max(1), in_quiet_loops)
    };
    let measures: Vec<_> = module.functions.iter().map(measure).collect();
    let mut ranked: Vec<usize> = (0..measures.len()).collect();
    ranked.sort_by_key(|&at| std::cmp::Reverse(100 * measures[at].1 / measures[at].0));
    let (mut cold, mut spent) = (vec![false; measures.len()], 0);
    for at in ranked {
        spent += measures[at].0;
        cold[at] = spent > BUDGET;
    }
    cold
}

fn prints(insts: &[Inst]) -> bool {
    insts.iter().any(|inst| {
        matches!(inst, Inst::Write { .. } | Inst::Output(_))
            || inst.body().is_some_and(|body| prints(&body.insts))
    })
}
