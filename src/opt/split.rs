//! Cuts huge functions into pieces, since C compilers and LLVM take more than linear time on one.
//! It works from the inside out, so inner loops, which are the hot ones, stay whole.

use crate::ir::{Body, Exprs, Inst, Module};

/// A program smaller than this is left in one piece.
const WHOLE_PROGRAM: usize = 1500;
const PIECE: usize = 400;

fn size(insts: &[Inst]) -> usize {
    insts.iter().map(Inst::size).sum()
}

pub fn run(module: &mut Module) {
    if module.functions.iter().map(|insts| size(insts)).sum::<usize>() < WHOLE_PROGRAM {
        return;
    }
    for index in 0..module.functions.len() {
        let insts = std::mem::take(&mut module.functions[index]);
        module.functions[index] = shrink(insts, &mut module.functions, &module.exprs);
    }
}

fn shrink(mut insts: Vec<Inst>, functions: &mut Vec<Vec<Inst>>, exprs: &Exprs) -> Vec<Inst> {
    for body in insts.iter_mut().filter_map(Inst::body_mut).filter(|body| body.effects.size > PIECE) {
        *body = *Body::new(shrink(std::mem::take(&mut body.insts), functions, exprs), exprs);
    }
    while size(&insts) > PIECE {
        let first = functions.len();
        let mut room = 0;
        for inst in insts {
            if inst.size() >= room {
                functions.push(Vec::new());
                room = PIECE;
            }
            room = room.saturating_sub(inst.size());
            let newest = functions.len() - 1;
            functions[newest].push(inst);
        }
        insts = (first..functions.len()).map(Inst::Call).collect();
    }
    insts
}
