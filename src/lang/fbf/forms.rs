//! How each statement of FBF is written and what it does, for errors and editors to show.

use crate::lang::outline::Form;

/// `...` stands for any number of further arguments.
pub const FORMS: [Form; 44] = [
    Form::new("add A B RESULT", "Sets RESULT to A plus B."),
    Form::new(
        "ascii2byte HUNDREDS TENS ONES RESULT",
        "Sets RESULT to the number that three digit characters spell.",
    ),
    Form::new("beep", "Prints the bell character."),
    Form::new("bell", "Prints the bell character."),
    Form::new("brainfuck CODE", "Pastes in Brainfuck, which starts at cell 0 and must end there."),
    Form::new("byte2ascii NUMBER HUNDREDS TENS ONES", "Spells NUMBER as three digit characters."),
    Form::new("clearstack TABLE", "Empties the stack in TABLE."),
    Form::new(
        "comp A B RESULT",
        "Sets RESULT to 0 if A is larger, 1 if they are equal, and 2 if B is larger.",
    ),
    Form::new("copy FROM TO", "Sets TO to FROM."),
    Form::new("copysize TABLE RESULT", "Sets RESULT to the size of the stack in TABLE."),
    Form::new("dec VARIABLE VALUE", "Takes VALUE from VARIABLE."),
    Form::new(
        "div A B RESULT",
        "Sets RESULT to A divided by B, rounded down. If B alone is 0, it never ends.",
    ),
    Form::new("end", "Closes an `ifeq`, an `ifnoteq` or a `uneq`."),
    Form::new("ifeq VARIABLE B", "Runs the lines up to `end` if VARIABLE equals B."),
    Form::new("ifnoteq VARIABLE B", "Runs the lines up to `end` unless VARIABLE equals B."),
    Form::new("inc VARIABLE VALUE", "Adds VALUE to VARIABLE."),
    Form::new("line", "Prints a line end, as `#linemode` has chosen."),
    Form::new(
        "mod A B RESULT",
        "Sets RESULT to what is left on dividing A by B. If B alone is 0, it never ends.",
    ),
    Form::new("movefrom PLACE", "Moves the pointer from a variable, a table or a cell back to cell 0."),
    Form::new("moveto PLACE", "Moves the pointer from cell 0 to a variable, a table or a cell."),
    Form::new("msg TEXT", "Prints the rest of the line."),
    Form::new("msgclear COUNT", "Rubs out the last COUNT characters printed."),
    Form::new("multi A B RESULT", "Sets RESULT to A times B."),
    Form::new("pop TABLE RESULT", "Takes the top of the stack in TABLE into RESULT."),
    Form::new("print VARIABLE ...", "Writes each variable as a byte."),
    Form::new("push TABLE A", "Puts A on top of the stack in TABLE."),
    Form::new("read VARIABLE ...", "Reads a byte into each variable."),
    Form::new("returnfrom PLACE", "Moves the pointer from a variable, a table or a cell back to cell 0."),
    Form::new("rtable TABLE INDEX RESULT", "Sets RESULT to an element of TABLE. The first has the index 0."),
    Form::new("set VARIABLE VALUE", "Sets VARIABLE to a number, a character such as `'x'`, TRUE or FALSE."),
    Form::new("space", "Prints a space."),
    Form::new("sub A B RESULT", "Sets RESULT to A minus B."),
    Form::new("tab", "Prints a tab."),
    Form::new("uneq VARIABLE B", "Repeats the lines up to `end` until VARIABLE equals B."),
    Form::new("wtable TABLE INDEX A", "Sets an element of TABLE to A. The first has the index 0."),
    Form::new(
        "#block NAME ...",
        "Defines a block up to `#endblock`. Its ghost variables stand for a call's arguments.",
    ),
    Form::new("#bytecells", "Promises cells of 8 bits, which allows shorter Brainfuck."),
    Form::new("#custom CELLS", "Leaves this many cells free, for inline Brainfuck."),
    Form::new("#dim NAME ...", "Declares variables, which start at 0."),
    Form::new("#echo", "From here on, `read` prints what it reads."),
    Form::new("#endblock", "Closes a `#block`."),
    Form::new("#linebreaks WIDTH", "Wraps emitted Brainfuck at WIDTH characters."),
    Form::new("#linemode MODE", "From here on, `line` prints the line end of LINUX, DOS or MAC."),
    Form::new("#table NAME SIZE", "Declares a table of SIZE elements, which also serves as a stack."),
];

pub fn form_of(head: &str) -> Option<Form> {
    FORMS.iter().find(|form| form.keyword().eq_ignore_ascii_case(head)).copied()
}

pub fn keywords<'a>() -> impl Iterator<Item = &'a str> {
    FORMS.iter().map(|form| form.keyword())
}

/// What a word after a keyword is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Declaration,
    /// A variable, or a value if that may stand in its place.
    Operand,
    Value,
    Table,
    /// A variable, a table or a value.
    Anything,
    Text,
    Code,
    Mode,
    Surplus,
}

/// Of the argument at `index`.
pub fn role(form: Form, index: usize) -> Role {
    let (pattern, index) = match form.pattern.strip_suffix(" ...") {
        Some(repeating) => (repeating, 0),
        None => (form.pattern, index),
    };
    match pattern.split(' ').nth(index + 1) {
        Some("NAME") => Role::Declaration,
        Some("VALUE" | "SIZE" | "CELLS" | "COUNT" | "WIDTH") => Role::Value,
        Some("TABLE") => Role::Table,
        Some("PLACE") => Role::Anything,
        Some("TEXT") => Role::Text,
        Some("CODE") => Role::Code,
        Some("MODE") => Role::Mode,
        Some(_) => Role::Operand,
        None => Role::Surplus,
    }
}
