//! One program's functions as C.

use std::collections::BTreeSet;

use super::characters::Uses;
use super::entry::{Needs, Start};
use super::listing::Line;
use super::literals;
use super::support::Helpers;
use super::values::Temps;
use super::variables::{Named, wrapped};
use crate::backend::names::Names;
use crate::backend::{Member, function_name};
use crate::ir::{Function, Module};
use crate::options::{Extent, Machine};
use crate::runtime::Geometry;

pub struct Writer<'a> {
    pub member: &'a Member<'a>,
    pub module: &'a Module,
    pub machine: Machine,
    pub prefix: &'a str,
    /// Support functions take `io`, and a function returns when the run is over.
    pub is_library: bool,
    pub helpers: &'a mut Helpers,
    pub names: Names,
    /// `cell`, unless a variable has that name.
    pub cell_type: &'static str,
    pub uses: Uses,
    /// The lookups that have been used.
    pub lookups: BTreeSet<usize>,
    pub named: Named,

    // The rest is of the function in hand.
    pub temps: Temps,
    pub lines: Vec<Line>,
    pub depth: usize,
    pub source_line: usize,
    /// The statement's line of the source; empty in a language without statements.
    pub statement_text: &'a str,
    /// For the next line.
    pub comment: Option<String>,
    /// The pointer is known to be at the cell that the symbols are counted from.
    pub is_home: bool,
    pub has_used_io: bool,
    pub has_used_vars: bool,
}

impl<'a> Writer<'a> {
    pub fn new(member: &'a Member, prefix: &'a str, is_library: bool, helpers: &'a mut Helpers) -> Self {
        let (module, machine, names) = (&member.module, member.machine, Names::new(&member.module));
        let plain_type = ["uint8_t", "uint16_t", "uint32_t", "uint64_t"][machine.bits as usize];
        Self {
            member,
            module,
            machine,
            prefix,
            is_library,
            helpers,
            cell_type: if names.has("cell") { plain_type } else { "cell" },
            names,
            uses: Uses::of(module),
            lookups: BTreeSet::new(),
            named: Named::default(),
            temps: Temps::default(),
            lines: Vec::new(),
            depth: 0,
            source_line: 1,
            statement_text: "",
            comment: None,
            is_home: true,
            has_used_io: false,
            has_used_vars: false,
        }
    }

    /// The program's definitions, and how to run it.
    pub fn program(mut self) -> (Vec<Line>, Start) {
        let (mut prototypes, mut definitions) = (vec![Line::default()], Vec::new());
        for (index, function) in self.module.functions.iter().enumerate() {
            definitions.extend(self.function(index, function));
            if function.is_cold || index > 0 {
                let attribute = self.helpers.name(if function.is_cold { "COLD" } else { "PART" });
                prototypes.push(Line::new(0, format!("{attribute} {};", self.signature(index, function))));
            }
        }
        let mut lines = Vec::new();
        for &lookup in &self.lookups {
            let values = &self.module.exprs.lookups[lookup];
            let values: Vec<_> =
                values.iter().map(|&value| literals::number(value, self.machine.bits)).collect();
            lines.push(Line::default());
            lines.extend(wrapped(
                0,
                &format!("static const cell {}[] = {{", self.lookup(lookup)),
                &values,
                " };",
            ));
        }
        let (members, mut memory) = (self.shared_members(), Needs::Nothing);
        if self.has_tape() {
            let geometry = Geometry::new(self.machine, &self.module.memory);
            memory = if self.is_ring() { Needs::Ring(geometry) } else { Needs::Tape(geometry) };
        } else if !members.is_empty() {
            lines.extend([Line::default(), Line::new(0, format!("{} {{", self.structure()))]);
            lines.extend(members.into_iter().chain([Line::new(0, "};")]));
            memory = Needs::Variables(self.structure());
        }
        if prototypes.len() > 1 {
            lines.extend(prototypes);
        }
        lines.extend(definitions);
        (lines, Start { function: self.function_name(0), memory })
    }

    pub fn has_tape(&self) -> bool {
        self.module.memory.tape.is_some()
    }

    pub fn is_ring(&self) -> bool {
        matches!(self.machine.extent, Extent::Ring(_))
    }

    fn has_vars(&self) -> bool {
        !self.has_tape() && !self.names.has_local_tables
    }

    fn structure(&self) -> String {
        format!("struct {}variables", self.prefix)
    }

    pub fn lookup(&self, table: usize) -> String {
        self.names.unused(format!("{}lookup{table}", self.prefix))
    }

    /// Nothing in the program calls the first, so a variable may have its name.
    pub fn function_name(&self, index: usize) -> String {
        let name = function_name(self.prefix, index);
        if index == 0 { name } else { self.names.unused(name) }
    }

    /// What every function takes: the type of each parameter, and its name.
    pub fn parameters(&self) -> Vec<(String, &'static str)> {
        let mut parameters = Vec::new();
        if self.is_library {
            parameters.push(("struct io".to_owned(), "io"));
        }
        if self.has_tape() {
            parameters.push(("cell".to_owned(), "p"));
        } else if self.has_vars() {
            parameters.push((self.structure(), "vars"));
        }
        parameters
    }

    fn signature(&self, index: usize, function: &Function) -> String {
        // Unoptimized code keeps a variable in a register only if told to.
        let storage = if function.is_cold { "register " } else { "" };
        let parameters: Vec<_> =
            self.parameters().iter().map(|(kind, name)| format!("{storage}{kind} *{name}")).collect();
        let parameters = if parameters.is_empty() { "void".to_owned() } else { parameters.join(", ") };
        format!(
            "static {}{}({parameters})",
            if self.has_tape() { "cell *" } else { "void " },
            self.function_name(index)
        )
    }

    fn function(&mut self, index: usize, function: &Function) -> Vec<Line> {
        self.temps = Temps::default();
        self.source_line = self.member.source.line_of(function.origin.unwrap_or(0));
        (self.is_home, self.has_used_io, self.has_used_vars) = (index == 0, false, false);
        self.block(&function.insts);

        let mut declarations = self.declarations(index == 0);
        for (name, is_unused) in
            [("io", self.is_library && !self.has_used_io), ("vars", self.has_vars() && !self.has_used_vars)]
        {
            if is_unused {
                declarations.push(Line::new(1, format!("(void){name};")));
            }
        }
        if !declarations.is_empty() {
            declarations.push(Line::default());
        }
        let heading = Line { opens: function.origin, ..Line::new(0, self.signature(index, function) + " {") };
        let mut lines = vec![Line::default(), heading];
        lines.extend(declarations);
        lines.append(&mut self.lines);
        if self.has_tape() {
            lines.push(Line::new(1, "return p;"));
        }
        lines.push(Line::new(0, "}"));
        lines
    }

    pub fn line(&mut self, code: impl Into<String>) {
        let (comment, source_line) = (self.comment.take(), Some(self.source_line));
        self.lines.push(Line { depth: self.depth, code: code.into(), comment, source_line, opens: None });
    }
}
