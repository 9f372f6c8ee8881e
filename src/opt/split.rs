//! Cuts huge functions into pieces, since C compilers and LLVM take more than linear time on one.
//! It works from the inside out, so inner loops, which are the hot ones, stay whole. No cut is made
//! between a local's definition and its last use, or just after the start of a statement.

use crate::ir::{self, Exprs, Function, Inst, Module};
use crate::options::Thresholds;

fn size(insts: &[Inst]) -> usize {
    insts.iter().map(Inst::size).sum()
}

pub fn run(module: &mut Module, thresholds: Thresholds) {
    if module.functions.iter().map(|function| size(&function.insts)).sum::<usize>() < thresholds.unsplit_size
    {
        return;
    }
    for index in 0..module.functions.len() {
        let mut insts = std::mem::take(&mut module.functions[index].insts);
        let origin = module.functions[index].origin;
        Splitter { functions: &mut module.functions, exprs: &module.exprs, piece: thresholds.piece }
            .shrink(&mut insts, origin);
        module.functions[index].insts = insts;
    }
}

struct Splitter<'a> {
    functions: &'a mut Vec<Function>,
    exprs: &'a Exprs,
    piece: usize,
}

impl Splitter<'_> {
    fn shrink(&mut self, insts: &mut Vec<Inst>, origin: Option<u32>) {
        let mut tied = self.tied_to_previous(insts);
        for (inst, &is_tied) in insts.iter_mut().zip(&tied) {
            if let Some(body) = inst.body_mut()
                && body.effects.size > self.piece
                && (!is_tied || ir::stand_alone(&body.insts, self.exprs))
            {
                self.shrink(&mut body.insts, body.origin.or(origin));
                body.summarize(self.exprs);
            }
        }
        while size(insts) > self.piece {
            *insts = self.outline(std::mem::take(insts), &tied, origin);
            tied = vec![false; insts.len()];
        }
    }

    /// For each instruction, whether a local that an earlier one defines is still needed there.
    fn tied_to_previous(&self, insts: &[Inst]) -> Vec<bool> {
        let mut tied = vec![false; insts.len()];
        for lifetime in ir::lifetimes(insts, self.exprs) {
            tied[lifetime.start() + 1..=*lifetime.end()].fill(true);
        }
        tied
    }

    /// Moves the instructions to new functions, and gives the calls of those.
    fn outline(&mut self, insts: Vec<Inst>, tied: &[bool], origin: Option<u32>) -> Vec<Inst> {
        let (mut pieces, mut piece, mut filled) = (Vec::new(), Vec::new(), 0);
        for (inst, &is_tied) in insts.into_iter().zip(tied) {
            let opens_statement = matches!(piece.last(), Some(Inst::Statement(_)));
            if filled > 0 && filled + inst.size() > self.piece && !is_tied && !opens_statement {
                pieces.push(std::mem::take(&mut piece));
                filled = 0;
            }
            filled += inst.size();
            piece.push(inst);
        }
        pieces.push(piece);
        let first = self.functions.len();
        self.functions.extend(pieces.into_iter().map(|insts| Function { origin, ..Function::new(insts) }));
        (first..self.functions.len()).map(Inst::Call).collect()
    }
}
