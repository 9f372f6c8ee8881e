//! Checks what the passes and the backends assume of the IR. It runs after each pass wherever debug
//! assertions are on.

use super::build::MAX_DEPTH;
use super::{Effects, Exprs, Inst, Node};

impl Exprs {
    /// The first broken rule of a function, if any.
    pub fn verify(&self, insts: &[Inst]) -> Result<(), &'static str> {
        self.verify_block(insts, 0)
    }

    fn verify_block(&self, insts: &[Inst], depth: usize) -> Result<(), &'static str> {
        require(depth <= MAX_DEPTH + 2, "nesting is bounded")?;
        let mut marked = false;
        for inst in insts {
            match inst {
                Inst::Assign(assignments) => {
                    let is_first = |(at, entry): (usize, &(_, _))| {
                        assignments[..at].iter().all(|other| other.0 != entry.0)
                    };
                    require(
                        assignments.iter().enumerate().all(is_first),
                        "an assignment names each cell once",
                    )?;
                }
                Inst::Scan { stride, .. } => require(*stride != 0, "a scan moves")?,
                Inst::Check { low, high } => require(low <= high, "a check has cells")?,
                Inst::Mark => marked = true,
                Inst::Swap => require(marked, "a swap follows a mark in its own block")?,
                _ => {}
            }
            let mut in_range = true;
            inst.each_expr(|expr| {
                self.each_node(expr, &mut |node| match *node {
                    Node::Lookup(table, index) => {
                        in_range &= self.range(index).1 < self.tables[table].len() as u64
                    }
                    Node::Constant(value) | Node::Sum(value, _) => in_range &= value <= self.bits.mask(),
                    _ => {}
                });
            });
            require(in_range, "constants fit a cell, and indexes their table")?;
            if let Some(body) = inst.body() {
                let actual = Effects::of(&body.insts, self);
                require(body.effects.moves || !actual.moves, "a balanced body does not move")?;
                let is_listed = |entry: &(_, _)| body.effects.written(entry.0).is_some();
                let covered = body.effects.writes_any
                    || body.effects.writes_from.is_some()
                    || actual.cells.iter().all(is_listed);
                require(covered, "a summary lists what its body writes")?;
                self.verify_block(&body.insts, depth + 1)?;
            }
        }
        Ok(())
    }
}

fn require(holds: bool, rule: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(rule) }
}

#[cfg(test)]
mod tests {
    use crate::ir::{Body, Exprs, Inst};
    use crate::options::CellBits;

    #[test]
    fn rejects_broken_functions() {
        let exprs = Exprs::new(CellBits::B8);
        assert!(exprs.verify(&[Inst::Mark, Inst::Swap]).is_ok());
        assert!(exprs.verify(&[Inst::Swap]).is_err());
        assert!(exprs.verify(&[Inst::Scan { cell: 0, stride: 0 }]).is_err());

        let mut stale = Body::new(Vec::new(), &exprs);
        stale.insts.push(Inst::Move(1));
        assert_eq!(
            exprs.verify(&[Inst::Loop { cell: 0, body: stale }]),
            Err("a balanced body does not move")
        );
    }
}
