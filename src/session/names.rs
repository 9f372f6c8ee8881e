//! What a name means in a session, and giving it a value.

use rustc_hash::FxHashSet;

use super::{Complaint, Session};
use crate::backend::reference::Processor;
use crate::bf::{FrameId, Storage, Symbol};
use crate::diagnostic::{did_you_mean, quoted};
use crate::lang::Language;

/// The elements of a table that are watched.
const WATCHED_ELEMENTS: u64 = 256;

/// A variable, a table or a cell.
#[derive(Clone)]
pub struct Target {
    pub name: String,
    pub storage: Storage,
}

impl Target {
    fn cell(&self) -> Result<i64, Complaint> {
        match self.storage {
            Storage::Cell(cell) => Ok(cell.into()),
            _ => {
                Err(format!("{} is a table; name an element, as in `{}[0]`.", quoted(&self.name), self.name))
            }
        }
    }

    fn is_outside(&self) -> Complaint {
        format!("{} is outside the tape.", quoted(&self.name))
    }

    /// Its cell, or its first elements; `None` for one outside the tape.
    pub(super) fn contents<'a>(
        &self,
        processor: &'a Processor<'a>,
    ) -> impl Iterator<Item = Option<u64>> + use<'a> {
        let (first, stride, count) = match self.storage {
            Storage::Cell(cell) => (cell, 0, 1),
            Storage::Table { table, size, .. } => {
                (table.first, table.stride, size.min(WATCHED_ELEMENTS) as i32)
            }
            Storage::Nowhere => (0, 0, 0),
        };
        (0..count).map(move |index| processor.get((first + index * stride).into()).ok())
    }
}

impl Session<'_> {
    /// The ghost variables in reach of a frame, innermost first, and then the declarations.
    fn names(&self, frame: FrameId) -> impl Iterator<Item = (&str, &Symbol)> {
        let code = self.code();
        let ghosts = code.frames.chain(frame).flat_map(move |(id, _)| {
            let first = code.aliases.partition_point(|alias| alias.frame < id);
            code.aliases[first..].iter().take_while(move |alias| alias.frame == id)
        });
        ghosts
            .map(|alias| (self.source().slice(alias.name), &code.symbols[alias.symbol]))
            .chain(code.symbols.iter().map(|symbol| (symbol.name.as_str(), symbol)))
    }

    /// Every name in reach of a frame that no ghost variable hides.
    pub fn symbols(&self, frame: FrameId) -> Vec<Symbol> {
        let ignores_case = self.script.program.language == Language::Fbf;
        let (mut symbols, mut seen) = (Vec::new(), FxHashSet::default());
        for (name, symbol) in self.names(frame) {
            if seen.insert(if ignores_case { name.to_ascii_lowercase() } else { name.to_owned() }) {
                symbols.push(Symbol { name: name.to_owned(), ..*symbol });
            }
        }
        symbols
    }

    /// The frame of the current line.
    pub fn frame(&self) -> FrameId {
        self.current().map_or(0, |level| level.frame)
    }

    /// FBF ignores letter case, and BFASM's `%` may be left out.
    fn named(&self, text: &str, frame: FrameId) -> Option<Storage> {
        let search = |fits: &dyn Fn(&str) -> bool| self.names(frame).find(|(name, _)| fits(name));
        let found = if self.script.program.language == Language::Bfasm {
            search(&|name| name == text).or_else(|| search(&|name| name.strip_prefix('%') == Some(text)))
        } else if text.is_ascii() {
            search(&|name| name.eq_ignore_ascii_case(text))
        } else {
            search(&|name| name.eq_ignore_ascii_case(text))
                .or_else(|| search(&|name| name.to_lowercase() == text.to_lowercase()))
        };
        found.map(|(_, symbol)| symbol.storage)
    }

    /// A name, `TABLE[I]`, a cell as `N`, `[N]` or `cell N`, or just `cell` or nothing for the one at the pointer.
    pub fn find(&self, text: &str, frame: FrameId) -> Result<Target, Complaint> {
        let processor = self.processor();
        if let Some(storage) = self.named(text, frame) {
            return Ok(Target { name: text.to_owned(), storage });
        }
        let (base, index) =
            text.strip_suffix(']').and_then(|text| text.rsplit_once('[')).unwrap_or(("", text));
        let index: Option<i32> = match self.named(index, frame) {
            Some(Storage::Cell(at)) => processor.get(at.into()).ok().and_then(|value| value.try_into().ok()),
            _ => index.trim_start_matches("cell").trim().parse().ok(),
        };
        let found = match (self.named(base, frame), index) {
            (Some(Storage::Table { table, .. }), Some(index @ 0..)) => {
                Some((text.to_owned(), i64::from(table.first) + i64::from(index) * i64::from(table.stride)))
            }
            (_, Some(cell)) if ["", "cell"].contains(&base) => Some((format!("cell {cell}"), cell.into())),
            _ if ["", "cell"].contains(&text) => {
                Some((format!("cell {}", processor.pointer), processor.pointer))
            }
            _ => None,
        };
        if let Some((name, cell)) = found
            && let Ok(cell) = cell.try_into()
        {
            return Ok(Target { name, storage: Storage::Cell(cell) });
        }
        let help = did_you_mean(text, self.names(frame).map(|(name, _)| name));
        let help = help.unwrap_or_else(|| "a cell is named by its number.".to_owned());
        Err(format!("Nothing here is called {}; {help}", quoted(text)))
    }

    /// A number, a character in quotes, `pointer`, or what [`Self::find`] takes.
    pub fn evaluate(&self, text: &str, frame: FrameId) -> Result<i128, Complaint> {
        if let Some(number) = literal(text) {
            return Ok(number);
        }
        if text == "pointer" && self.named(text, frame).is_none() {
            return Ok(self.processor().pointer.into());
        }
        let target = self.find(text, frame)?;
        self.processor().get(target.cell()?).map(i128::from).map_err(|_| target.is_outside())
    }

    /// `value` is what [`Self::evaluate`] takes. Going back to before this moment undoes it.
    pub fn set(&mut self, target: &Target, value: &str, frame: FrameId) -> Result<(), Complaint> {
        let (cell, value) = (target.cell()?, self.evaluate(value, frame)?);
        let largest = self.processor().machine.bits.mask();
        let Some(value) = u64::try_from(value).ok().filter(|&value| value <= largest) else {
            return Err(format!("A cell holds 0 to {largest}, not {value}."));
        };
        self.timeline.set(cell, value).map_err(|_| target.is_outside())?;
        // It is no news to the one who did it.
        self.take_changes();
        Ok(())
    }
}

fn literal(text: &str) -> Option<i128> {
    match text.as_bytes() {
        [b'\'', character, b'\''] => Some((*character).into()),
        br"'\n'" => Some(b'\n'.into()),
        [b'0', b'x' | b'X', ..] => i128::from_str_radix(&text[2..], 16).ok(),
        _ => text.parse().ok(),
    }
}
