//! `bfx profile --remarks`: the loops that hold the time of an optimized run, and what the optimizer made of each. The
//! program runs on the JIT, and is sampled.

mod wording;

use std::collections::BTreeMap;
use std::fmt::Write;
use std::io::Read;
use std::ops::Range;
use std::time::{Duration, Instant};

use super::terminal::{self, Interrupt, SharedOutput};
use crate::bf::{Code, Op};
use crate::error::{Cause, Halt};
use crate::ir::{self, Module};
use crate::native::jit::observer::{Observer, Stretch, addresses};
use crate::native::{jit, sampler};
use crate::opt::Recipe;
use crate::runtime::Streams;
use crate::source::{Source, excerpt};
use crate::{Error, Program};

const SHOWN_LOOPS: usize = 10;
/// With fewer samples than this the shares mean little, so loops that had none are listed too.
const FEW_SAMPLES: u64 = 100;

/// The report on as much as ran, and how the run ended. Ctrl-C ends it early.
pub fn measure(program: &Program, input: &mut dyn Read) -> Result<(String, Result<(), Halt>), Error> {
    let (interrupt, mut output, mut loops) = (Interrupt::catch()?, SharedOutput::default(), Loops::default());
    let streams =
        Streams { is_out_of_time: interrupt.flag(), ..terminal::shared_streams(input, &mut output) };
    let (source, started) =
        (program.on_demand(Recipe { is_timed: true, ..program.recipe() })?, Instant::now());
    let code = jit::Code::new(source, program.machine, None, true)?;
    let (outcome, samples) = sampler::sampling(|| code.run(None, Some(&mut loops), streams))?;
    let time = started.elapsed();
    terminal::fresh_line()?;
    let outcome = if matches!(outcome, Err(Halt::Fault(Cause::TimeLimit, _))) { Ok(()) } else { outcome };
    Ok((loops.report(&samples, time, program.marked()?, &program.source), outcome))
}

#[derive(Default)]
struct Loops {
    /// The machine code, by its first address: its addresses, and the loop that it is from.
    code: BTreeMap<usize, (Range<usize>, Option<u32>)>,
    /// By its place, what is to be said of each loop that has code of its own.
    remarks: BTreeMap<u32, Vec<wording::Sentence>>,
}

impl Observer for Loops {
    fn compiled(&mut self, module: &Module, code: &[u8], stretches: &[Stretch]) -> Result<(), Error> {
        self.code.extend(addresses(code, stretches).into_iter().map(|entry| (entry.0.start, entry)));
        for function in &module.functions {
            ir::walk(&function.insts, &mut |inst| {
                if let Some((origin, remark)) = wording::remark_on(inst) {
                    self.remarks.entry(origin).or_default().push(remark);
                }
            });
        }
        Ok(())
    }
}

impl Loops {
    fn report(&self, samples: &sampler::Samples, time: Duration, code: &Code, source: &Source) -> String {
        let mut counts: BTreeMap<u32, u64> = self.remarks.keys().map(|&origin| (origin, 0)).collect();
        let mut in_runtime = 0;
        for (address, &count) in samples {
            match self.code.range(..=address).next_back().filter(|(_, entry)| entry.0.contains(address)) {
                Some((_, &(_, Some(origin)))) => *counts.entry(origin).or_default() += count,
                Some(_) => {}
                None => in_runtime += count,
            }
        }
        let total: u64 = samples.values().sum();
        let share = |count: u64| 100.0 * count as f64 / total.max(1) as f64;
        let mut text = format!(
            "{}: {:.3} s in {total} samples, {:.1}% of them in compiling, input and output\n",
            source.name(),
            time.as_secs_f64(),
            share(in_runtime)
        );
        let mut hottest: Vec<_> =
            counts.into_iter().filter(|entry| entry.1 > 0 || total < FEW_SAMPLES).collect();
        hottest.sort_by_key(|entry| std::cmp::Reverse(entry.1));
        if hottest.is_empty() {
            text += "\nNo loop holds any of the time.\n";
        } else if total < FEW_SAMPLES {
            text += "The run was too short for the shares to mean much.\n";
        }
        for &(origin, count) in hottest.iter().take(SHOWN_LOOPS) {
            let (line, column) = source.position_of(origin);
            let start: String = source.line(line).chars().skip(column - 1).take(51).collect();
            let _ = writeln!(text, "\n{:>5.1}%  {line}:{column}  {}", share(count), excerpt(&start, 50));
            let mut sentences = wording::most_telling(self.remarks.get(&origin).map_or(&[], Vec::as_slice));
            // A statement of the other languages has loops that its author never wrote.
            if !code.has_statements {
                sentences.extend(wording::replaced(self.replaced_in(origin, code)));
            }
            for sentence in sentences {
                let _ = writeln!(text, "        {sentence}");
            }
        }
        text
    }

    /// How many of the loops that are directly in this one have no code of their own.
    fn replaced_in(&self, origin: u32, code: &Code) -> usize {
        let place = |index: usize| code.place_of(code.commands[index].origin);
        let body = code.commands.iter().enumerate().find_map(|(index, command)| match command.op {
            Op::Open(close) if place(index) == origin => Some(index + 1..close as usize),
            _ => None,
        });
        let (mut body, mut replaced) = (body.unwrap_or_default(), 0);
        while let Some(index) = body.next() {
            if let Op::Open(close) = code.commands[index].op {
                replaced += usize::from(!self.remarks.contains_key(&place(index)));
                body.start = close as usize;
            }
        }
        replaced
    }
}
