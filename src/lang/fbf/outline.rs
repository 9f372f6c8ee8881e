//! The outline of FBF. It reads each line once where it stands, so it also covers blocks that are never called.

use rustc_hash::FxHashMap;

use super::ast::{Line, Statement};
use super::bindings::{Bindings, Context};
use super::forms::{self, Role};
use super::{COMMENT_MARKS, parse, scope};
use crate::diagnostic::Report;
use crate::lang::outline::{Class, Imbalance, Kind, Nest, Outline, Region, Wanted};
use crate::lang::{Word, has_too_many_lines};
use crate::source::Source;

#[derive(Default)]
struct Reader {
    outline: Outline,
    bindings: Bindings,
    /// By the index of each block's name.
    ghost_counts: FxHashMap<usize, usize>,
}

pub fn outline(source: &Source) -> Outline {
    let (mut reader, mut ignored) = (Reader::default(), Report::default());
    if has_too_many_lines(source, &COMMENT_MARKS, &mut ignored) {
        return reader.outline;
    }
    let (mut lines, mut context) = (Vec::new(), None);
    for (base, text) in source.lines() {
        if let Some(line) = parse::line(base, text, &mut ignored) {
            context = reader.declare(&line, context);
            lines.push((line, context));
        }
    }
    for (line, context) in &lines {
        if let Some(callee) = reader.callee(line, *context) {
            reader.bindings.add_call(*context, callee);
        }
    }
    for (line, context) in &lines {
        reader.classify(line, *context);
    }
    reader.add_regions(&lines);
    reader.bindings.assign_families(&mut reader.outline.names);
    reader.outline.finish(source)
}

impl Reader {
    fn add_name(&mut self, kind: Kind, word: Word) -> usize {
        let index = self.outline.declare(kind, word.span);
        self.outline.add(word.span, Class::name(index));
        index
    }

    /// Adds what the line declares, and gives the context of the lines after it.
    fn declare(&mut self, line: &Line, context: Context) -> Context {
        if let Statement::Block = line.statement {
            // Inside another block, that one's `#ENDBLOCK` has likely not been typed yet.
            return Some(self.declare_block(line));
        }
        if let Some(block) = context {
            self.outline.names[block].extent.end = line.arguments.last().unwrap_or(&line.head).span.end;
        }
        let (kind, count) = match line.head.text.to_ascii_lowercase().as_str() {
            "#dim" => (Kind::Variable, usize::MAX),
            "#table" => (Kind::Table, 1),
            "#endblock" => return None,
            _ => return context,
        };
        for &word in line.arguments.iter().take(count) {
            let index = self.add_name(kind, word);
            self.bindings.add_global(word, index);
        }
        context
    }

    fn declare_block(&mut self, line: &Line) -> usize {
        let (name, ghosts) = line.block_header();
        let block = self.add_name(Kind::Block, name);
        self.bindings.add_block(name, block);
        let mut call = name.text.to_owned();
        for &ghost in ghosts {
            let index = self.add_name(Kind::Ghost, ghost);
            self.bindings.add_ghost(ghost, index, block);
            self.outline.names[index].block = Some(block);
            call = call + " " + ghost.text;
        }
        self.ghost_counts.insert(block, ghosts.len());
        let declared = &mut self.outline.names[block];
        declared.detail = call;
        declared.extent.start = line.head.span.start;
        declared.extent.end = ghosts.last().unwrap_or(&name).span.end;
        block
    }

    /// Whether the top level comes to the word before the name is declared.
    fn is_too_early(&self, word: Word, context: Context, name: usize) -> bool {
        context.is_none() && word.span.start < self.outline.names[name].span.start
    }

    fn callee(&self, line: &Line, context: Context) -> Option<usize> {
        match line.statement {
            Statement::Call => self.bindings.block(line.head),
            _ if parse::yields_to_a_block(line.head.text) => {
                self.bindings.block(line.head).filter(|&block| !self.is_too_early(line.head, context, block))
            }
            _ => None,
        }
    }

    fn classify(&mut self, line: &Line, context: Context) {
        let callee = self.callee(line, context);
        let form = forms::form_of(line.head.text).filter(|_| callee.is_none());
        match (&line.statement, callee, form) {
            (Statement::Comment, ..) => return,
            // The keyword is its name.
            (Statement::Block, ..) if line.arguments.is_empty() => return,
            (_, Some(block), _) => self.outline.add(line.head.span, Class::name(block)),
            (_, _, Some(_)) => self.outline.add(line.head.span, Class::Keyword),
            _ => self.outline.add(line.head.span, Class::Unknown),
        }
        for (index, &word) in line.arguments.iter().enumerate() {
            let role = match (form, callee) {
                (Some(form), _) => forms::role(form, index),
                // In a block, a call may come to mean a later definition, with more ghosts.
                (_, Some(block)) if context.is_none() && index >= self.ghost_counts[&block] => Role::Surplus,
                _ => Role::Anything,
            };
            let class = match role {
                Role::Declaration => continue,
                Role::Surplus => return,
                Role::Code => {
                    return self.outline.add_brainfuck(word.text, word.span.start, &mut Nest::default());
                }
                Role::Text | Role::Mode => Class::Text,
                _ => self.class_of_argument(word, role, context),
            };
            if class == Class::Unknown && parse::starts_a_remark(&word) {
                return;
            }
            self.outline.add(word.span, class);
        }
    }

    fn class_of_argument(&mut self, word: Word, role: Role, context: Context) -> Class {
        let is_literal = scope::literal(word.text).is_some();
        if is_literal && role == Role::Value {
            return Class::Number;
        }
        match self.bindings.variable(word, context) {
            Some(name) if !is_literal || !self.is_too_early(word, context, name) => Class::name(name),
            _ if is_literal => Class::Number,
            _ => Class::Unknown,
        }
    }

    /// A block may open a structure that its caller closes, and the other way round.
    fn add_regions(&mut self, lines: &[(Line, Context)]) {
        let mut imbalances: FxHashMap<usize, Imbalance> = FxHashMap::default();
        let mut top_level = Nest::default();
        let mut defining: Option<(usize, Nest)> = None;
        for (line, context) in lines {
            let offset = line.head.span.start;
            if let Some((block, nest)) = defining.take_if(|(block, _)| Some(*block) != *context) {
                imbalances.insert(block, nest.imbalance());
                self.outline.regions.extend(nest.regions);
                if let Statement::EndBlock = line.statement {
                    self.outline
                        .regions
                        .push(Region { open: self.outline.names[block].extent.start, close: offset });
                }
            }
            let imbalance = match self.callee(line, *context) {
                Some(callee) => imbalances.get(&callee).copied().unwrap_or_default(),
                None => line.statement.nesting().imbalance(),
            };
            match context {
                Some(block) => defining.get_or_insert((*block, Nest::default())).1.pass(offset, imbalance),
                None => top_level.pass(offset, imbalance),
            }
        }
        self.outline.regions.extend(top_level.regions);
        self.outline.regions.extend(defining.map(|(_, nest)| nest.regions).unwrap_or_default());
    }
}

pub fn wanted_after(start: &str) -> Wanted {
    const TRUTHS: &[&str] = &["TRUE", "FALSE"];
    // With one more letter, the word being typed is the line's last, even if nothing of it is there yet.
    let text = format!("{start}_");
    let Some(line) = parse::line(0, &text, &mut Report::default()) else { return Wanted::default() };
    let Some((last, earlier)) = line.arguments.split_last() else {
        if let Statement::Comment = line.statement {
            return Wanted::default();
        }
        return Wanted {
            typed: line.head.text.len() - 1,
            takes_command: true,
            kinds: &[Kind::Block],
            words: &[],
        };
    };
    let (kinds, words): (&[_], &[_]) = match forms::form_of(line.head.text)
        .map_or(Role::Anything, |form| forms::role(form, earlier.len()))
    {
        _ if line.arguments.iter().any(parse::starts_a_remark) => (&[], &[]),
        Role::Operand => (&[Kind::Variable, Kind::Ghost], &[]),
        Role::Value => (&[Kind::Ghost], TRUTHS),
        Role::Table => (&[Kind::Table, Kind::Ghost], &[]),
        Role::Anything => (&[Kind::Variable, Kind::Table, Kind::Ghost], &[]),
        Role::Mode => (&[], &["LINUX", "DOS", "MAC"]),
        Role::Declaration | Role::Text | Role::Code | Role::Surplus => (&[], &[]),
    };
    Wanted { typed: last.text.len().saturating_sub(1), takes_command: false, kinds, words }
}
