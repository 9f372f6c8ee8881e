//! A plain interpreter of any [`Machine`]. It says what a program must print there, or which of that machine's limits the
//! program would meet.

use std::fmt;

use super::machine::{Edge, EndOfInput, Machine, Overflow};

/// A source of more bytes than this, or a cell further off, counts as large.
const LARGE: usize = 1000;

/// Why a run says nothing of an implementation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Misfit {
    Left,
    Right,
    Overflow,
    EndOfInput,
    WideOutput,
    TooLong,
    Unmatched,
}

impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Left => "it needs more cells on the left",
            Self::Right => "it needs more cells on the right",
            Self::Overflow => "it needs cells that wrap",
            Self::EndOfInput => "it reads past the end of the input",
            Self::WideOutput => "it prints a value of more than 8 bits",
            Self::TooLong => "it takes too many steps on this machine",
            Self::Unmatched => "its brackets do not match",
        })
    }
}

/// The parts of the language that a run relies on, as a set of bits.
#[derive(Clone, Copy, Default)]
pub struct Uses(u16);

#[derive(Clone, Copy)]
enum Feature {
    Loop,
    NestedLoop,
    SkippedLoop,
    Input,
    EndOfInput,
    Comment,
    HighValue,
    ControlByte,
    Overflow,
    LeftCell,
    Size,
}

impl Uses {
    fn note(&mut self, feature: Feature, is_used: bool) {
        self.0 |= u16::from(is_used) << feature as u16;
    }

    pub fn includes(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

#[derive(Default)]
pub struct Trace {
    pub output: Vec<u8>,
    pub steps: u64,
    pub uses: Uses,
}

/// The commands, each with its matching bracket if it has one.
fn parse(source: &[u8], uses: &mut Uses) -> Result<Vec<(u8, usize)>, Misfit> {
    let (mut commands, mut open) = (Vec::<(u8, usize)>::new(), Vec::new());
    for &byte in source.iter().filter(|byte| b"+-<>[].,".contains(byte)) {
        let (index, mut partner) = (commands.len(), 0);
        if byte == b'[' {
            open.push(index);
            uses.note(Feature::Loop, true);
            uses.note(Feature::NestedLoop, open.len() > 1);
        } else if byte == b']' {
            partner = open.pop().ok_or(Misfit::Unmatched)?;
            commands[partner].1 = index;
        }
        commands.push((byte, partner));
    }
    uses.note(Feature::Comment, commands.len() < source.len());
    uses.note(Feature::Size, source.len() > LARGE);
    if open.is_empty() { Ok(commands) } else { Err(Misfit::Unmatched) }
}

impl Machine {
    /// Even passing over an end of the tape is a misfit, since many implementations check each move.
    pub fn run(&self, source: &[u8], mut input: &[u8], max_steps: u64) -> Result<Trace, Misfit> {
        let mut trace = Trace::default();
        let commands = parse(source, &mut trace.uses)?;
        let largest = u64::MAX >> (64 - self.bits);
        // The cells from the first to the right, and those to its left.
        let (mut sides, mut pointer, mut next) = ([Vec::new(), Vec::new()], 0_isize, 0);
        while let Some(&(command, partner)) = commands.get(next) {
            (trace.steps, next) = (trace.steps + 1, next + 1);
            if trace.steps > max_steps {
                return Err(Misfit::TooLong);
            }
            let (side, index) = if pointer < 0 {
                (&mut sides[1], !pointer as usize)
            } else {
                (&mut sides[0], pointer as usize)
            };
            side.resize(side.len().max(index + 1), 0_u64);
            let (cell, uses) = (&mut side[index], &mut trace.uses);
            match command {
                b'>' | b'<' => {
                    pointer += if command == b'>' { 1 } else { -1 };
                    self.allows(pointer)?;
                    uses.note(Feature::LeftCell, pointer < 0);
                    uses.note(Feature::Size, pointer.unsigned_abs() > LARGE);
                }
                b'+' | b'-' => {
                    let (end, rule, step) =
                        if command == b'+' { (largest, self.above, 1) } else { (0, self.below, largest) };
                    if *cell == end && rule != Overflow::Wraps {
                        return Err(Misfit::Overflow);
                    }
                    uses.note(Feature::Overflow, *cell == end);
                    *cell = cell.wrapping_add(step) & largest;
                }
                b'.' if *cell > 255 && !self.prints_low_byte => return Err(Misfit::WideOutput),
                b'.' => trace.output.push(*cell as u8),
                b',' => {
                    uses.note(Feature::Input, true);
                    uses.note(Feature::EndOfInput, input.is_empty());
                    *cell = match (input.split_off_first(), self.end_of_input) {
                        (Some(&byte), _) => byte.into(),
                        (None, EndOfInput::Keeps) => *cell,
                        (None, EndOfInput::Zero) => 0,
                        (None, EndOfInput::MinusOne) => largest,
                        (None, EndOfInput::Byte255) => 255,
                        (None, EndOfInput::Stops | EndOfInput::Other) => return Err(Misfit::EndOfInput),
                    };
                }
                _ if (command == b'[') == (*cell == 0) => {
                    uses.note(Feature::SkippedLoop, command == b'[');
                    next = partner + 1;
                }
                _ => {}
            }
            uses.note(Feature::HighValue, *cell >= 128);
            uses.note(Feature::ControlByte, matches!(command, b'.' | b',') && *cell < 32);
        }
        Ok(trace)
    }

    fn allows(&self, pointer: isize) -> Result<(), Misfit> {
        if pointer < -(self.left as isize) && self.past_left != Edge::Open {
            Err(Misfit::Left)
        } else if pointer >= self.right as isize && self.past_right != Edge::Open {
            Err(Misfit::Right)
        } else {
            Ok(())
        }
    }

    /// The run here of a program that is known to print `expected` in its `usual` run on `own`, or why this machine cannot be held to that.
    pub fn fit(
        &self,
        own: &Self,
        usual: &Trace,
        source: &[u8],
        input: &[u8],
        expected: &[u8],
    ) -> Result<Trace, String> {
        // On wider cells, a loop that wraps may be right and still take an interpreter hours.
        match self.run(source, input, 4 * usual.steps + 1_000_000) {
            Ok(trace) if trace.output == expected => Ok(trace),
            Err(misfit) if misfit != Misfit::TooLong => Err(misfit.to_string()),
            _ if self.end_of_input != own.end_of_input
                && usual.uses.0 >> Feature::EndOfInput as u16 & 1 == 1 =>
            {
                Err(format!("it needs a machine on which the end of the input {}", own.end_of_input))
            }
            _ => Err(format!("it needs cells of {} bits", own.bits)),
        }
    }
}
