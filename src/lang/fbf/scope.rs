//! What FBF's words mean: declared names, the ghost variables that hide them, and literal values.

use rustc_hash::FxHashMap;

use super::numbers;
use super::spellings::{self, Spellings};
use crate::codegen::{Declaration, SCRATCH_CELLS, Value, Variable};
use crate::diagnostic::{Problem, quoted};
use crate::lang::{Word, hidden_character, unknown_word};
use crate::limits;
use crate::source::{Span, original_bytes};

#[derive(Clone, Copy)]
pub enum Meaning {
    Variable(Variable),
    Table(Variable),
    Value(u64),
}

pub struct Scope {
    pub declarations: Vec<Declaration>,
    /// For each, whether it has been mentioned since.
    pub mentions: Vec<bool>,
    pub next_cell: u64,
    globals: FxHashMap<String, Variable>,
    /// The innermost binding of each name is last.
    ghosts: FxHashMap<String, Vec<Meaning>>,
    spellings: Spellings,
}

impl Scope {
    pub fn new() -> Self {
        let (globals, ghosts) = Default::default();
        Self {
            declarations: Vec::new(),
            mentions: Vec::new(),
            next_cell: SCRATCH_CELLS as u64,
            globals,
            ghosts,
            spellings: Spellings::default(),
        }
    }

    pub fn declare(&mut self, name: Word, table_size: Option<u64>) -> Result<(), Problem> {
        let key = self.spellings.add(name.text);
        if let Some(&earlier) = self.globals.get(&key) {
            let problem = Problem::error(
                name.span,
                format!("{} is declared twice", quoted(name.text)),
                "rename one of them",
            );
            return Err(problem.note(self.declarations[earlier].span, "first declared here"));
        }
        let cell = self.next_cell as i32;
        self.globals.insert(key, self.declarations.len());
        self.declarations.push(Declaration { name: name.text.to_owned(), span: name.span, cell, table_size });
        self.mentions.push(false);
        self.reserve(table_size.map_or(1, |size| size.saturating_mul(2).saturating_add(3)), name.span)
    }

    pub fn reserve(&mut self, cells: u64, span: Span) -> Result<(), Problem> {
        if cells > limits::DECLARED_CELLS - self.next_cell {
            let help =
                "declare less; a table with nothing declared after it has no upper bound, whatever its size";
            return Err(Problem::past_a_limit(
                span,
                "the declarations go past the limit of 2^26 cells",
                help,
            ));
        }
        self.next_cell += cells;
        Ok(())
    }

    pub fn bind(&mut self, ghost: Word, meaning: Meaning) {
        self.ghosts.entry(self.spellings.add(ghost.text)).or_default().push(meaning);
    }

    pub fn unbind(&mut self, ghost: Word) {
        self.ghosts.get_mut(&spellings::key(ghost.text)).and_then(Vec::pop);
    }

    /// What the word means as a ghost or a declared name.
    pub fn named(&self, word: Word) -> Option<Meaning> {
        self.spellings.find(word.text, |key| {
            if let Some(&meaning) = self.ghosts.get(key).and_then(|bindings| bindings.last()) {
                return Some(meaning);
            }
            let &variable = self.globals.get(key)?;
            let is_table = self.declarations[variable].table_size.is_some();
            Some(if is_table { Meaning::Table(variable) } else { Meaning::Variable(variable) })
        })
    }

    /// A name wins over a literal that is spelled the same.
    pub fn meaning(&mut self, word: Word) -> Result<Meaning, Problem> {
        let meaning = self.named(word).or_else(|| literal(word.text).map(Meaning::Value));
        if let Some(Meaning::Variable(at) | Meaning::Table(at)) = meaning {
            self.mentions[at] = true;
        }
        meaning.ok_or_else(|| self.unknown(word))
    }

    fn unknown(&self, word: Word) -> Problem {
        let name = quoted(word.text);
        let looks_like_a_value =
            word.text.starts_with(|first: char| first.is_ascii_digit() || "-+'".contains(first));
        if looks_like_a_value && hidden_character(word.text).is_none() {
            let help = "a value is a whole number from 0 up, one ASCII character as in `'x'`, TRUE or FALSE";
            return Problem::error(word.span, format!("{name} is not a value"), help);
        }
        let ghosts =
            self.ghosts.iter().filter(|(_, bindings)| !bindings.is_empty()).map(|(name, _)| name.as_str());
        let known = self.declarations.iter().map(|it| it.name.as_str()).chain(ghosts);
        let help = "declare it with `#dim` or `#table` before this line";
        unknown_word(word, format!("{name} is not declared"), help, known)
    }

    pub fn variable(&mut self, word: Word) -> Result<Variable, Problem> {
        match self.meaning(word)? {
            Meaning::Variable(variable) => Ok(variable),
            other => Err(mismatch(word, other, "a variable", "name a variable declared with `#dim`")),
        }
    }

    pub fn table(&mut self, word: Word) -> Result<Variable, Problem> {
        match self.meaning(word)? {
            Meaning::Table(table) => Ok(table),
            other => Err(mismatch(word, other, "a table", "name a table declared with `#table`")),
        }
    }

    pub fn operand(&mut self, word: Word) -> Result<Value, Problem> {
        match self.meaning(word)? {
            Meaning::Variable(variable) => Ok(Value::Variable(variable)),
            Meaning::Value(value) => Ok(Value::Constant(value)),
            table => {
                Err(mismatch(word, table, "a variable or a value", "read an element with `rtable` first"))
            }
        }
    }

    /// Where only a value may stand, a literal is one even if a variable has that name.
    pub fn value(&mut self, word: Word) -> Result<u64, Problem> {
        let is_plain =
            !word.text.contains(['x', 'X', '.', 'e', 'E', '+', '-']) || numbers::parse(word.text).is_none();
        match (literal(word.text), self.named(word)) {
            // A ghost that is named like a number in one of the rarer spellings is still that ghost.
            (Some(_), Some(Meaning::Value(value))) if !is_plain => return Ok(value),
            (Some(value), _) => return Ok(value),
            _ => {}
        }
        match self.meaning(word)? {
            Meaning::Value(value) => Ok(value),
            other => Err(mismatch(word, other, "a value", "`copy`, `add` and `sub` take variables")),
        }
    }

    /// A value that counts something in the compiler, and so does not wrap.
    pub fn count(&mut self, word: Word) -> Result<u64, Problem> {
        let value = self.value(word)?;
        Ok(if overflows(word) { u64::MAX } else { value })
    }

    /// The cell that `MOVETO` means.
    pub fn place(&mut self, word: Word) -> Result<i32, Problem> {
        match self.meaning(word)? {
            Meaning::Variable(at) | Meaning::Table(at) => Ok(self.declarations[at].cell),
            Meaning::Value(cell) if cell <= limits::DECLARED_CELLS && !overflows(word) => Ok(cell as i32),
            Meaning::Value(_) => {
                Err(Problem::error(word.span, "this is past the limit of 2^26 cells", "use a nearer cell"))
            }
        }
    }
}

fn overflows(word: Word) -> bool {
    numbers::parse(word.text).is_some_and(|number| number.has_wrapped)
}

fn mismatch(word: Word, found: Meaning, expected: &str, help: &str) -> Problem {
    let found = match found {
        Meaning::Variable(_) => "a variable",
        Meaning::Table(_) => "a table",
        Meaning::Value(_) => "a value",
    };
    Problem::error(word.span, format!("expected {expected}, but {} is {found}", quoted(word.text)), help)
}

pub fn literal(text: &str) -> Option<u64> {
    if let Some(number) = numbers::parse(text) {
        return Some(number.value);
    }
    if let [b'\'', character, b'\''] = *original_bytes(text) {
        return Some(character.into());
    }
    ["false", "true"].iter().position(|name| name.eq_ignore_ascii_case(text)).map(|value| value as u64)
}
