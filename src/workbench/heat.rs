//! Where a run spends its steps, in the commands that a watched run goes through.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{Document, Refusal, memory_for};
use crate::backend::reference::{Ports, Processor};
use crate::error::Fault;

/// Runs of commands: a second or two.
const BUDGET: u64 = 200_000_000;
const MOST_SPOTS: usize = 20_000;

/// Gives the input, and drops the output.
struct Given<'a>(&'a [u8]);

impl Ports for Given<'_> {
    type Error = Fault;

    fn read(&mut self) -> Result<Option<u8>, Fault> {
        Ok(self.0.split_off_first().copied())
    }

    fn write(&mut self, _: u8) -> Result<(), Fault> {
        Ok(())
    }
}

impl Document {
    pub(super) fn heat(&self, input: &[u8]) -> Result<Value, Refusal> {
        let program = self.compile()?;
        let (code, mut memory) = (program.faithful()?, memory_for(&program)?);
        let (mut processor, mut ports) = (Processor::new(program.machine, &mut memory), Given(input));
        let mut runs = vec![0_u64; code.commands.len()];
        for _ in 0..BUDGET {
            let next = processor.next;
            if code
                .commands
                .get(next)
                .is_none_or(|command| processor.execute(command.op, &mut ports).is_err())
            {
                break;
            }
            runs[next] += 1;
        }

        let (mut by_offset, mut by_line) = (BTreeMap::<u32, u64>::new(), BTreeMap::<usize, u64>::new());
        for (command, runs) in code.commands.iter().zip(runs) {
            let steps = runs * command.op.count();
            if steps > 0 {
                *by_offset.entry(command.origin.offset).or_default() += steps;
                *by_line.entry(program.source.line_of(command.origin.offset)).or_default() += steps;
            }
        }
        let mut hottest: Vec<_> = by_offset.into_iter().collect();
        hottest.sort_by_key(|&(_, steps)| Reverse(steps));
        hottest.truncate(MOST_SPOTS);
        let spots = hottest
            .iter()
            .map(|&(offset, steps)| self.placed(self.extent_at(offset), json!({ "steps": steps })));
        Ok(json!({
            "steps": by_line.values().sum::<u64>(),
            "isWhole": processor.next == code.commands.len(),
            "spots": spots.collect::<Vec<_>>(),
            "lines": by_line.into_iter().collect::<Vec<_>>(),
        }))
    }
}
