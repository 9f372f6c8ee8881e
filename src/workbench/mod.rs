//! The compiler as the playground uses it: one program at a time, and requests about it.
//!
//! A request is JSON. A reply is a line of JSON, with `result` or `error`, and then any bytes. Offsets are in units of
//! UTF-16, and lines count from 1. `playground/src/protocol.ts` has the other side's types.

mod heat;
mod listing;
mod watching;
mod writing;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::analysis::{Analysis, Utf16};
use crate::backend::reference;
use crate::error::Error;
use crate::lang::Language;
use crate::options::{Extent, Options};
use crate::program::{Program, compile};
use crate::settings::Settings;
use crate::source::{Source, Span};
use listing::{Form, Listing};
use watching::{Order, Watch};

/// The most that the reference interpreter is given. A browser cannot reserve memory without paying for it.
const TAPE_BYTES: u64 = 1 << 25;

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
enum Request {
    Load {
        text: String,
        name: String,
        settings: Settings,
    },
    #[serde(untagged)]
    About(Question),
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
enum Question {
    Diagnostics,
    Tokens {
        from: u32,
        to: u32,
    },
    Format,
    Hover {
        at: u32,
    },
    Complete {
        at: u32,
    },
    Wasm,
    Listing {
        form: Form,
    },
    Marks {
        form: Form,
        line: usize,
    },
    Heat {
        input: String,
    },
    /// A program that prints the text, whatever program is loaded.
    Text {
        text: String,
        bytecells: bool,
    },
    Watch(Order),
}

struct Reply(Value, Vec<u8>);

/// A sentence for the user.
struct Refusal(String);

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self(match error {
            Error::Rejected(diagnostics) => {
                let first = diagnostics.iter().find(|it| it.severity() == crate::diagnostic::Severity::Error);
                first
                    .map(|it| format!("There is an error on line {}: {}.", it.line(), it.message()))
                    .unwrap_or_default()
            }
            other => format!("That cannot be done: {other}."),
        })
    }
}

struct Document {
    analysis: Analysis,
    options: Options,
    utf16: Utf16,
    /// 1 if the editor's text starts with a byte-order mark, which the source leaves out.
    first_unit: u32,
    listing: Option<Listing>,
    watch: Option<Watch>,
}

/// Serves the playground alone, and changes with it.
#[derive(Default)]
pub struct Workbench(Option<Document>);

impl Workbench {
    /// Any bytes get a reply.
    pub fn answer(&mut self, request: &[u8]) -> Vec<u8> {
        let (head, bytes) = match self.reply_to(request) {
            Ok(Reply(result, bytes)) => (json!({ "result": result }), bytes),
            Err(Refusal(reason)) => (json!({ "error": reason }), Vec::new()),
        };
        [format!("{head}\n").into_bytes(), bytes].concat()
    }

    fn reply_to(&mut self, request: &[u8]) -> Result<Reply, Refusal> {
        match serde_json::from_slice(request)
            .map_err(|error| Refusal(format!("A request is malformed: {error}.")))?
        {
            Request::Load { text, name, settings } => {
                self.0 = None;
                self.0 = Some(Document::new(text, name, &settings).map_err(Refusal)?);
                Ok(Reply(Value::Null, Vec::new()))
            }
            Request::About(question) => {
                self.0.as_mut().ok_or(Refusal("No program is loaded.".to_owned()))?.answer(question)
            }
        }
    }
}

impl Document {
    fn new(text: String, name: String, settings: &Settings) -> Result<Self, String> {
        let first_unit = text.starts_with('\u{FEFF}').into();
        let source = Source::new(name, text);
        Ok(Self {
            utf16: Utf16::new(&source),
            analysis: Analysis::new(source, settings.language()?.unwrap_or(Language::Brainfuck)),
            options: settings.options()?,
            first_unit,
            listing: None,
            watch: None,
        })
    }

    fn answer(&mut self, question: Question) -> Result<Reply, Refusal> {
        let result = match question {
            Question::Diagnostics => self.diagnostics(),
            Question::Tokens { from, to } => {
                self.tokens(Span { start: self.offset(from), end: self.offset(to) })
            }
            Question::Format => self.edits(self.analysis.format()?),
            Question::Hover { at } => self.hover(self.offset(at)),
            Question::Complete { at } => self.completions(self.offset(at)),
            Question::Wasm => return Ok(Reply(Value::Null, self.compile()?.wasm()?)),
            Question::Listing { form } => {
                return Ok(Reply(Value::Null, self.listing(form)?.text.clone().into()));
            }
            Question::Marks { form, line } => json!(self.listing(form)?.marks(line)),
            Question::Heat { input } => self.heat(input.as_bytes())?,
            Question::Text { text, bytecells } => json!(crate::text::program(text.as_bytes(), bytecells)?),
            Question::Watch(order) => return self.watch(order),
        };
        Ok(Reply(result, Vec::new()))
    }

    fn compile(&self) -> Result<Program, Error> {
        compile(self.analysis.source.clone(), self.analysis.language, &self.options)
    }

    fn listing(&mut self, form: Form) -> Result<&Listing, Error> {
        let listing = match self.listing.take() {
            Some(kept) if kept.form == form => kept,
            _ => Listing::new(&self.compile()?, form)?,
        };
        Ok(self.listing.insert(listing))
    }

    fn offset(&self, units: u32) -> u32 {
        self.utf16.offset_of(units.saturating_sub(self.first_unit), &self.analysis.source)
    }

    fn units(&self, offset: u32) -> u32 {
        self.utf16.units_before(offset.min(self.analysis.source.text().len() as u32)) + self.first_unit
    }

    /// `fields`, with the span as `from` and `to`.
    fn placed(&self, span: Span, mut fields: Value) -> Value {
        (fields["from"], fields["to"]) = (json!(self.units(span.start)), json!(self.units(span.end)));
        fields
    }

    /// The statement that starts at the offset, or else the word there.
    fn extent_at(&self, offset: u32) -> Span {
        let source = &self.analysis.source;
        let mut span = Span::point(offset);
        if let [token] = self.analysis.tokens_in(span) {
            span = token.span;
        }
        let line = source.line_of(offset);
        let (start, text) = (source.line_start(line), source.line(line));
        if self.analysis.language.front_end().has_statements
            && source.text()[start..offset as usize].trim().is_empty()
        {
            span.end = (start + text.trim_end().len()) as u32;
        }
        span
    }
}

fn memory_for(program: &Program) -> Result<Vec<u8>, Refusal> {
    let needed = reference::memory_needed(program.machine);
    if needed > TAPE_BYTES && matches!(program.machine.extent, Extent::Ring(_)) {
        return Err(Refusal(format!(
            "A ring of more than {} MiB can be run, but not watched.",
            TAPE_BYTES >> 20
        )));
    }
    Ok(vec![0; needed.min(TAPE_BYTES) as usize])
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::Workbench;
    use crate::{Format, Language, Options, Source};

    fn ask(workbench: &mut Workbench, request: Value) -> (Value, String) {
        let reply = String::from_utf8(workbench.answer(request.to_string().as_bytes())).unwrap();
        let (head, rest) = reply.split_once('\n').unwrap();
        let mut head: Value = head.parse().unwrap();
        assert_eq!(head["error"], Value::Null);
        (head["result"].take(), rest.to_owned())
    }

    fn loaded(lang: &str, text: &str) -> Workbench {
        let mut workbench = Workbench::default();
        ask(
            &mut workbench,
            json!({ "kind": "load", "name": "p", "text": text, "settings": { "lang": lang } }),
        );
        workbench
    }

    /// What the line became, with its pieces parted by `|`.
    fn marked(workbench: &mut Workbench, form: &str, line: usize) -> String {
        let text: Vec<u16> =
            ask(workbench, json!({ "kind": "listing", "form": form })).1.encode_utf16().collect();
        let marks: Vec<[usize; 2]> =
            serde_json::from_value(ask(workbench, json!({ "kind": "marks", "form": form, "line": line })).0)
                .unwrap();
        let piece = |&[from, to]: &[usize; 2]| {
            String::from_utf16(&text[from..to]).unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
        };
        marks.iter().map(piece).collect::<Vec<_>>().join("|")
    }

    const FBF: &str = "#dim é\n#block echo x\nuneq x 0\nprint x\nread x\nend\n#endblock\nread é\necho é\n-- and\nmsg done\n#linebreaks 5\n";

    #[test]
    fn listings_are_what_transpile_writes() {
        let program = crate::compile(Source::new("p", FBF), Language::Fbf, &Options::default()).unwrap();
        for (form, format) in [("bf", Format::Brainfuck), ("ir", Format::Ir), ("c", Format::C)] {
            assert_eq!(
                ask(&mut loaded("fbf", FBF), json!({ "kind": "listing", "form": form })).1,
                program.emit(format).unwrap()
            );
        }
    }

    #[test]
    fn a_line_is_marked_in_each_form() {
        let mut fbf = loaded("fbf", FBF);
        assert_eq!(marked(&mut fbf, "bf", 4), ".");
        assert_eq!(marked(&mut fbf, "bf", 9).replace(' ', ""), "[.,]");
        assert_eq!(marked(&mut fbf, "ir", 3), "while é {");
        assert_eq!(marked(&mut fbf, "ir", 9), "while é { output é input é }");
        assert_eq!(marked(&mut fbf, "ir", 11), "write \"done\"");
        assert_eq!(marked(&mut fbf, "c", 11), "write_text(\"done\"); /* 11: msg done */");
        for form in ["bf", "ir", "c"] {
            assert_eq!(marked(&mut fbf, form, 10), "");
        }

        let mut brainfuck = loaded("bf", ",\n[\n.,\n]\n>,+.");
        assert_eq!(marked(&mut brainfuck, "ir", 3), "output [0] input [0]");
        assert_eq!(marked(&mut brainfuck, "c", 1), "p[0] = read_byte(p[0]);");
        assert_eq!(marked(&mut brainfuck, "c", 4), "}");
    }

    #[test]
    fn heat_counts_steps_by_line_and_by_run() {
        let (heat, _) = ask(&mut loaded("bf", "𝕩++\n[>+<-]"), json!({ "kind": "heat", "input": "" }));
        assert_eq!(
            (&heat["steps"], &heat["lines"], &heat["isWhole"]),
            (&json!(13), &json!([[1, 2], [2, 11]]), &json!(true))
        );
        assert_eq!(heat["spots"][0], json!({ "from": 2, "to": 4, "steps": 2 }));
    }

    #[test]
    fn a_watched_run_asks_for_input_and_takes_output_back() {
        let mut workbench = loaded("fbf", FBF);
        let mut order = |mut fields: Value| {
            (fields["kind"], fields["breakpoints"]) = (json!("watch"), json!([5]));
            ask(&mut workbench, fields)
        };
        assert_eq!(order(json!({ "action": "start" })).0["place"]["line"], 8);
        assert_eq!(order(json!({ "action": "continue" })).0["state"], "input");
        let (picture, output) = order(json!({ "action": "input", "text": "A" }));
        assert_eq!(
            (&picture["state"], &picture["outputLength"], &*output),
            (&json!("breakpoint"), &json!(1), "A")
        );
        assert_eq!(picture["cells"][8], json!({ "index": 8, "name": "é", "value": "65" }));
        assert_eq!((&picture["variables"][0], &picture["calls"]), (&json!(["x", "65"]), &json!(["echo"])));
        assert_eq!(order(json!({ "action": "back" })).0["outputLength"], 0);
    }
}
