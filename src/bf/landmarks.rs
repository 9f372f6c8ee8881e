//! Where the source's statements start among the commands, for output that is read or stepped beside it.

use super::{Code, FrameId, Op};
use crate::source::{Source, Span};

/// The start of a statement, or of a line of plain commands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Landmark {
    /// The index of its first command.
    pub command: usize,
    pub offset: u32,
    /// The name of the block that it is in.
    pub block: Option<Span>,
    /// The source's pointer, counted from cell 0 of the symbols, if the code generator knew it.
    pub position: Option<i32>,
}

/// A landmark for each statement, and for each call of a block. A loop of inline Brainfuck has none inside
/// it, where they would hide it from the optimizer, unless `every_line` is wanted. Only then do the languages
/// without statements have any.
pub fn landmarks(code: &Code, source: &Source, every_line: bool) -> Vec<Landmark> {
    let mut landmarks: Vec<Landmark> = Vec::new();
    if !code.has_statements && !every_line {
        return landmarks;
    }
    // The line and the frame of the last command, and the newest frame that has been entered.
    let (mut current, mut entered) = (None, 0);
    // For each open loop, how many landmarks came before its body.
    let mut open = Vec::new();
    // How many there are up to the last one that is not inline code.
    let mut generated = 0;
    for (index, command) in code.commands.iter().enumerate() {
        match command.op {
            Op::Remark(_) | Op::Breakpoint => continue,
            Op::Close(_) => {
                let before = open.pop().unwrap_or(0);
                if landmarks.len() > before {
                    current = None;
                    if generated < before && !every_line {
                        landmarks.truncate(before);
                    }
                }
                continue;
            }
            _ => {}
        }
        let offset = code.place_of(command.origin);
        let frame = if code.has_statements { command.origin.frame } else { 0 };
        let here = Some((source.line_of(offset), frame));
        if current != here {
            current = here;
            add_calls(code, frame, entered, index, &mut landmarks);
            entered = entered.max(frame);
            let position = position_at(code, index);
            landmarks.push(Landmark { command: index, offset, block: block_of(code, frame), position });
            if position.is_some() {
                generated = landmarks.len();
            }
        }
        if let Op::Open(_) = command.op {
            open.push(landmarks.len());
        }
    }
    landmarks
}

/// Frames are numbered in the order of their calls, so those past `entered` begin at this command.
fn add_calls(code: &Code, frame: FrameId, entered: FrameId, command: usize, landmarks: &mut Vec<Landmark>) {
    let (start, position) = (landmarks.len(), position_at(code, command));
    for (_, call) in code.frames.chain(frame).take_while(|&(id, _)| id > entered) {
        let block = block_of(code, call.parent);
        landmarks.push(Landmark { command, offset: call.call.start, block, position });
    }
    landmarks[start..].reverse();
}

fn block_of(code: &Code, frame: FrameId) -> Option<Span> {
    code.frames.chain(frame).next().map(|(_, frame)| frame.call)
}

fn position_at(code: &Code, command: usize) -> Option<i32> {
    if !code.has_statements || code.is_tapeless {
        return Some(0);
    }
    // Statements without commands share an index with the one after them.
    let known = &code.positions[..code.positions.partition_point(|entry| entry.0 <= command)];
    known.last().filter(|entry| entry.0 == command)?.1
}
