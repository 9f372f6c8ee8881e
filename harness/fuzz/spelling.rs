//! The text of a generated FBF or BFASM program.

use bfx::{CellBits, Language, Options};
use fastrand::Rng;

use super::compare::Behaviour;
use super::model::{Evaluator, Operator, Statement, Value};
use super::statements::{self, Shape};

/// The text and what it should do. Programs without a defined result are passed over.
pub fn generate(
    random: &mut Rng,
    language: Language,
    options: &mut Options,
    input: &[u8],
) -> (String, Option<Behaviour>) {
    let is_fbf = language == Language::Fbf;
    let (shape, program, (output, largest)) = loop {
        let shape = Shape::new(random);
        let program = statements::program(random, is_fbf, &shape);
        let evaluator =
            Evaluator { options, input, divides_by_zero: !is_fbf, table_sizes: shape.table_sizes };
        if let Some(output) = evaluator.output(&program) {
            break (shape, program, output);
        }
    };
    let [first_size, last_size] = shape.table_sizes;
    if random.u8(..10) == 0 && first_size + last_size < 100 {
        *(if random.bool() { &mut options.tape } else { &mut options.ring }) = Some(2000);
    }
    let names: Vec<_> = (0..shape.variables())
        .map(|variable| format!("{}{variable}", if is_fbf { "v" } else { "%" }))
        .collect();
    // Now and then the variables come after more than the code generator tracks.
    let padding: String =
        (0..if random.u8(..20) == 0 { 125 } else { 0 }).map(|number| format!(" unused{number}")).collect();
    let mut evaluated = Some(Behaviour { output, has_huge_value: largest > 1 << 20, ..Behaviour::default() });
    let text = if is_fbf {
        let (mut blocks, bytes) = (Vec::new(), options.cell_bits == CellBits::B8 && random.bool());
        let mut body = fbf(&program, &names, &mut blocks);
        if random.u8(..12) == 0
            && first_size + last_size < 100
            && let Some(crossed) = with_crossing_brackets(random, &body)
        {
            (body, evaluated) = (crossed, None);
        }
        let mut declarations = format!("#table t0 {first_size}\n#dim{padding} {}\n", names.join(" "));
        for idle in 0..shape.idle_tables {
            declarations += &format!("#table idle{idle} 2\nwtable idle{idle} 1 7\n");
        }
        declarations += &format!("#table t1 {last_size}\n");
        [if bytes { "#bytecells\n" } else { "" }, &declarations, &blocks.concat(), &body].concat()
    } else {
        bfasm(&program) + &names.iter().map(|name| format!("set {name} 0\n")).collect::<String>()
    };
    (text, evaluated)
}

/// Adds inline brackets that pair with those of a structure. Only `reference` can then say what the program does.
fn with_crossing_brackets(random: &mut Rng, text: &str) -> Option<String> {
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let starts_with = |line: &str, word: &str| line.to_lowercase().starts_with(word);
    let is_boundary = |line: &str| ["if", "uneq", "end"].iter().any(|word| starts_with(line, word));
    let at = random.choice((0..lines.len()).filter(|&at| is_boundary(&lines[at])).collect::<Vec<_>>())?;
    let line = &lines[at];
    lines[at] = match (random.bool(), starts_with(line, "end")) {
        (true, true) => format!("brainfuck ][\n{line}"),
        (true, false) => format!("{line}\nbrainfuck ]["),
        (false, _) => format!("brainfuck [\n{line}\nbrainfuck ]"),
    };
    Some(lines.join("\n") + "\n")
}

fn fbf(statements: &[Statement], names: &[String], blocks: &mut Vec<String>) -> String {
    let of = |value: Value| match value {
        Value::Variable(variable) => names[variable].clone(),
        Value::Literal(literal @ 32..127) if literal % 2 == 0 => format!("'{}'", literal as u8 as char),
        Value::Literal(literal) => literal.to_string(),
    };
    let line = |statement: &Statement| match *statement {
        Statement::Copy(value @ Value::Literal(_), result) => {
            format!("set {} {}\n", names[result], of(value))
        }
        Statement::Copy(value, result) => format!("copy {} {}\n", of(value), names[result]),
        Statement::Increase(variable, amount) => format!("inc {} {amount}\n", names[variable]),
        Statement::Decrease(variable, amount) => format!("DEC {} {amount}\n", names[variable]),
        Statement::Inline(variable, amount) => {
            format!(
                "moveto {0}\nbrainfuck {1}\nreturnfrom {0}\n",
                names[variable],
                "+".repeat(amount as usize)
            )
        }
        Statement::InlineLoop(counter, ref body) => {
            let at_counter = |code| format!("moveto {0}\nbrainfuck {code}\nreturnfrom {0}\n", names[counter]);
            at_counter("[-") + &fbf(body, names, blocks) + &at_counter("]")
        }
        Statement::MessageAt(variable, text) => {
            format!("moveto {0}\nmsg {text}\nreturnfrom {0}\n", names[variable])
        }
        Statement::Arithmetic(operator, left, right, result) => {
            let command = ["add", "sub", "multi", "div", "mod", "comp"][operator as usize];
            format!("{command} {} {} {}\n", of(left), of(right), names[result])
        }
        Statement::ToDigits(value, digits) => {
            format!("byte2ascii {} {}\n", of(value), digits.map(|it| &*names[it]).join(" "))
        }
        Statement::FromDigits(digits, result) => {
            format!("ascii2byte {} {}\n", digits.map(of).join(" "), names[result])
        }
        Statement::Load(table, index, result) => format!("rtable t{table} {} {}\n", of(index), names[result]),
        Statement::Store(table, index, value) => format!("wtable t{table} {} {}\n", of(index), of(value)),
        Statement::Push(table, value) => format!("push t{table} {}\n", of(value)),
        Statement::Pop(table, result) => format!("pop t{table} {}\n", names[result]),
        Statement::Size(table, result) => format!("copysize t{table} {}\n", names[result]),
        Statement::Clear(table) => format!("clearstack t{table}\n"),
        Statement::Read(variable) => format!("read {}\n", names[variable]),
        Statement::Print(variable) => format!("print {}\n", names[variable]),
        Statement::Message(text) => format!("msg {text}\n"),
        Statement::If(left, right, equal, ref body) => {
            format!(
                "{} {} {}\n{}end\n",
                if equal { "ifeq" } else { "ifnoteq" },
                names[left],
                of(right),
                fbf(body, names, blocks)
            )
        }
        Statement::While(left, right, ref body) => {
            format!("uneq {} {}\n{}end\n", names[left], of(right), fbf(body, names, blocks))
        }
        // Each ghost variable takes the name of another variable, which it hides.
        Statement::Block(ref body) => {
            let ghosts = [&names[1..], &names[..1]].concat();
            let body = fbf(body, &ghosts, blocks);
            blocks.push(format!("#block b{} {}\n{body}#endblock\n", blocks.len() + 1, ghosts.join(" ")));
            format!("b{} {}\n", blocks.len(), names.join(" "))
        }
        Statement::Compare(..) => unreachable!("only BFASM has it"),
    };
    statements.iter().map(line).collect()
}

fn bfasm(statements: &[Statement]) -> String {
    let line = |statement: &Statement| match *statement {
        Statement::Copy(Value::Literal(literal), result) => format!("set %{result} {literal}\n"),
        Statement::Arithmetic(operator, Value::Variable(left), Value::Variable(right), result)
            if operator != Operator::Order =>
        {
            format!("{} %{left} %{right} %{result}\n", ["add", "sub", "mul", "div", "mod"][operator as usize])
        }
        Statement::Compare(left, right, [equal, greater, less]) => {
            format!("cmp %{left} %{right} %{equal} %{greater} %{less}\n")
        }
        Statement::Read(variable) => format!("inp %{variable}\n"),
        Statement::Print(variable) => format!("out %{variable} ! a comment\n"),
        Statement::If(variable, _, _, ref body) => format!("if %{variable}\n{}end\n", bfasm(body)),
        Statement::While(variable, _, ref body) => {
            format!("while %{variable}\n{}end %{variable}\n", bfasm(body))
        }
        _ => unreachable!("only FBF has it"),
    };
    statements.iter().map(line).collect()
}
