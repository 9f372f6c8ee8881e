//! Variables, tables and the tape of a stopped program, to read and to set.

use std::ops::Range;

use serde_json::{Value, json};

use super::running::{Debuggee, State};
use super::{Answer, field};
use crate::bf::{FrameId, Storage};
use crate::session::{Complaint, Target};
use crate::tools::view;

/// Elements in the summary of a table.
const SUMMARY: u64 = 16;
/// The most that one request gets. A client that pages sees the rest.
const PAGE: usize = 1 << 16;
/// So many cells are shown before the pointer has been on them.
const FIRST_CELLS: i64 = 8;

const POINTER: &str = "pointer";
const STACK_SIZE: &str = "stack size";

#[derive(Clone)]
pub enum Container {
    Variables(FrameId),
    Table(Target),
    Tape,
}

fn cell(name: String, cell: i64) -> Target {
    Target { name, storage: cell.try_into().map_or(Storage::Nowhere, Storage::Cell) }
}

impl Container {
    fn element(&self, index: i64) -> Option<Target> {
        match self {
            Self::Tape => Some(cell(format!("[{index}]"), index)),
            Self::Table(Target { name, storage: Storage::Table { table, .. } }) if index >= 0 => {
                let offset = index.checked_mul(table.stride.into())?;
                Some(cell(format!("{name}[{index}]"), offset.checked_add(table.first.into())?))
            }
            _ => None,
        }
    }

    fn stack_size(&self) -> Option<Target> {
        let Self::Table(table) = self else { return None };
        Some(cell(format!("{STACK_SIZE} of {}", table.name), table.storage.cell()?.into()))
    }
}

impl Debuggee {
    fn frame(&self, arguments: &Value) -> Result<FrameId, Complaint> {
        let Some(id) = field::<Option<usize>>(arguments, "frameId")? else { return Ok(self.session.frame()) };
        let level = self.session.stack().get(id.wrapping_sub(1)).copied();
        level.map(|level| level.frame).ok_or(format!("There is no frame {id}."))
    }

    fn container(&self, arguments: &Value) -> Result<Container, Complaint> {
        self.require_stop()?;
        let reference: usize = field(arguments, "variablesReference")?;
        self.containers
            .get(reference.wrapping_sub(1))
            .cloned()
            .ok_or(format!("The reference {reference} is out of date."))
    }

    fn indexes(&self, container: &Container) -> Range<i64> {
        let processor = self.session.processor();
        match container {
            Container::Tape => {
                let visited = self.session.visited();
                let last = (0..FIRST_CELLS).rfind(|&cell| processor.get(cell).is_ok()).unwrap_or(0);
                visited.low..visited.high.max(last) + 1
            }
            // A last table's stack may grow past its size.
            Container::Table(Target { storage: storage @ Storage::Table { size, table, .. }, .. }) => {
                let pushed = storage.cell().and_then(|cell| processor.get(cell.into()).ok()).unwrap_or(0);
                0..pushed.min(table.last_index.into()).max(*size) as i64
            }
            _ => 0..0,
        }
    }

    /// The fields by which the client can open it.
    fn offer(&mut self, container: Container) -> Value {
        let mut fields = json!({ "variablesReference": self.containers.len() + 1 });
        if !matches!(container, Container::Variables(_)) {
            (fields["namedVariables"], fields["indexedVariables"]) =
                (json!(1), json!(self.indexes(&container).count()));
        }
        self.containers.push(container);
        fields
    }

    pub fn scopes(&mut self, arguments: &Value) -> Answer {
        self.require_stop()?;
        let mut scopes = vec![("Tape", Container::Tape)];
        if !self.session.code().symbols.is_empty() {
            scopes.insert(0, ("Variables", Container::Variables(self.frame(arguments)?)));
        }
        let mut told = Vec::new();
        for (name, container) in scopes {
            let mut scope = self.offer(container);
            (scope["name"], scope["expensive"]) = (json!(name), json!(false));
            told.push(scope);
        }
        Ok(json!({ "scopes": told }))
    }

    /// With its value in the field `key`.
    fn show(&mut self, target: Target, key: &str) -> Value {
        let value = view::storage(self.session.processor(), target.storage, SUMMARY);
        let mut shown = match target.storage {
            Storage::Table { .. } => self.offer(Container::Table(target)),
            _ => json!({ "variablesReference": 0 }),
        };
        shown[key] = json!(value);
        shown
    }

    fn variable(&mut self, name: &str, target: Target) -> Value {
        let expression = json!(target.name);
        let mut variable = self.show(target, "value");
        variable["name"] = json!(name);
        if name != STACK_SIZE {
            variable["evaluateName"] = expression;
        }
        variable
    }

    fn named_variables(&mut self, container: &Container) -> Vec<Value> {
        match *container {
            Container::Variables(frame) => {
                let symbols = self.session.symbols(frame).into_iter();
                symbols
                    .map(|it| self.variable(&it.name.clone(), Target { name: it.name, storage: it.storage }))
                    .collect()
            }
            Container::Table(_) => {
                container.stack_size().map(|it| self.variable(STACK_SIZE, it)).into_iter().collect()
            }
            Container::Tape => vec![json!({
                "name": POINTER,
                "value": self.session.processor().pointer.to_string(),
                "variablesReference": 0,
                "presentationHint": { "attributes": ["readOnly"] },
            })],
        }
    }

    pub fn variables(&mut self, arguments: &Value) -> Answer {
        let container = self.container(arguments)?;
        let skipped = field::<Option<usize>>(arguments, "start")?.unwrap_or(0);
        let count =
            field::<Option<usize>>(arguments, "count")?.filter(|&count| count > 0).unwrap_or(PAGE).min(PAGE);
        let named =
            if arguments["filter"] == "indexed" { Vec::new() } else { self.named_variables(&container) };
        let indexes = if arguments["filter"] == "named" { 0..0 } else { self.indexes(&container) };

        let indexes = indexes.skip(skipped.saturating_sub(named.len()));
        let mut variables: Vec<_> = named.into_iter().skip(skipped).take(count).collect();
        for index in indexes.take(count - variables.len()) {
            variables.extend(container.element(index).map(|it| self.variable(&format!("[{index}]"), it)));
        }
        Ok(json!({ "variables": variables }))
    }

    /// What a request means by its `name`: a child of its container, or else an expression in its frame.
    pub fn target_of(&self, arguments: &Value) -> Result<Target, Complaint> {
        let name: String = field(arguments, "name")?;
        if arguments["variablesReference"].as_u64().unwrap_or(0) == 0 {
            return self.session.find(&name, self.frame(arguments)?);
        }
        let index = name.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')?.parse().ok());
        let found = match (self.container(arguments)?, index) {
            (Container::Variables(frame), _) => return self.session.find(&name, frame),
            (container, Some(index)) => container.element(index),
            (container, None) => container.stack_size().filter(|_| name == STACK_SIZE),
        };
        found.ok_or(format!("`{name}` is not a cell."))
    }

    fn set(&mut self, target: Target, arguments: &Value, frame: FrameId) -> Answer {
        self.require_stop()?;
        let value: String = field(arguments, "value")?;
        // An editor offers the old value to change, which may have its character after it.
        let number = value.split_once(" '").map(|(number, _)| number).filter(|it| it.parse::<u64>().is_ok());
        self.session.set(&target, number.unwrap_or(&value).trim(), frame)?;
        // The command that faulted may work now.
        self.state = State::Stopped;
        Ok(self.show(target, "value"))
    }

    pub fn set_variable(&mut self, arguments: &Value) -> Answer {
        let frame = match self.container(arguments)? {
            Container::Variables(frame) => frame,
            _ => self.session.frame(),
        };
        self.set(self.target_of(arguments)?, arguments, frame)
    }

    pub fn set_expression(&mut self, arguments: &Value) -> Answer {
        let frame = self.frame(arguments)?;
        self.set(
            self.session.find(field::<String>(arguments, "expression")?.trim(), frame)?,
            arguments,
            frame,
        )
    }

    pub fn evaluate(&mut self, arguments: &Value) -> Answer {
        self.require_stop()?;
        let (expression, frame) = (field::<String>(arguments, "expression")?, self.frame(arguments)?);
        let result = match self.session.evaluate(expression.trim(), frame) {
            Ok(value) if value >= 0 && expression.trim() != POINTER => {
                u64::try_from(value).map_or(value.to_string(), view::number)
            }
            Ok(value) => value.to_string(),
            Err(_) => {
                return self.session.find(expression.trim(), frame).map(|table| self.show(table, "result"));
            }
        };
        Ok(json!({ "result": result, "variablesReference": 0 }))
    }
}
