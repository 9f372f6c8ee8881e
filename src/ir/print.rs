//! The IR's text form. `[n]` is the cell `n` places from the pointer.

use std::fmt::{self, Display, Formatter};

use super::{BinaryOp, Expr, Exprs, Inst, Jump, Module, Node, Side};

impl Display for Module {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (index, table) in self.exprs.tables.iter().enumerate() {
            let values: Vec<_> = table.iter().map(|&value| self.exprs.bits.signed(value)).collect();
            writeln!(f, "table{index} = {values:?}")?;
        }
        for (index, function) in self.functions.iter().enumerate() {
            writeln!(f, "{}function {index} {{", if function.is_cold { "cold " } else { "" })?;
            block(f, &function.insts, &self.exprs, 1)?;
            writeln!(f, "}}")?;
        }
        Ok(())
    }
}

fn block(f: &mut Formatter<'_>, insts: &[Inst], exprs: &Exprs, depth: usize) -> fmt::Result {
    let indent = "  ".repeat(depth);
    for inst in insts {
        write!(f, "{indent}{}", line(inst, exprs))?;
        if let Some(body) = inst.body() {
            writeln!(f, " {{")?;
            block(f, &body.insts, exprs, depth + 1)?;
            write!(f, "{indent}}}")?;
        }
        writeln!(f)?;
    }
    Ok(())
}

fn line(inst: &Inst, exprs: &Exprs) -> String {
    let show = |expr| text(expr, exprs);
    match *inst {
        Inst::Assign(ref assignments) => {
            let each: Vec<_> =
                assignments.iter().map(|&(cell, value)| format!("[{cell}] = {}", show(value))).collect();
            each.join(", ")
        }
        Inst::Move(distance) => format!("move {distance}"),
        Inst::Jump(Jump::Left, distance) => format!("move left by {}", show(distance)),
        Inst::Jump(Jump::Right, distance) => format!("move right by {}", show(distance)),
        Inst::Jump(Jump::FromStart, cell) => format!("move to {}", show(cell)),
        Inst::Output(value) => format!("output {}", show(value)),
        Inst::Write { base: Expr::ZERO, ref text } => format!("write \"{}\"", text.escape_ascii()),
        Inst::Write { base, ref text } => format!("write {} + each of {text:?}", show(base)),
        Inst::Input(cell) => format!("input [{cell}]"),
        Inst::Loop { cell, .. } => format!("while [{cell}]"),
        Inst::If { test, .. } => format!("if {}", show(test)),
        Inst::Scan { cell, stride } => format!("scan [{cell}] by {stride}"),
        Inst::Let(local, value) => format!("let {local} = {}", show(value)),
        Inst::Remember(mark) => format!("let {mark} = here"),
        Inst::Return(mark) => format!("return to {mark}"),
        Inst::Load { cell, table, index } => {
            format!("[{cell}] = [{} + {} * ({})]", table.first, table.stride, show(index))
        }
        Inst::Store { table, index, value } => {
            format!("[{} + {} * ({})] = {}", table.first, table.stride, show(index), show(value))
        }
        Inst::Check { low, high } => format!("check [{low}] to [{high}]"),
        Inst::Fence(Side::Left) => "fence left".to_owned(),
        Inst::Fence(Side::Right) => "fence right".to_owned(),
        Inst::Trap { test, fault } => format!("trap {fault:?} if {}", show(test)),
        Inst::Call(function) => format!("call {function}"),
    }
}

fn text(expr: Expr, exprs: &Exprs) -> String {
    let show = |expr| text(expr, exprs);
    match *exprs.node(expr) {
        Node::Constant(value) => value.to_string(),
        Node::Local(local) => local.to_string(),
        Node::Cell(cell) => format!("[{cell}]"),
        Node::Sum(constant, ref terms) => {
            let mut sum = String::new();
            let constant = (constant != 0).then_some((Expr::ONE, constant));
            for (term, factor) in terms.iter().copied().chain(constant) {
                let factor = exprs.bits.signed(factor);
                sum += if factor < 0 { " - " } else { " + " };
                sum += &match (term, factor.unsigned_abs()) {
                    (Expr::ONE, size) => size.to_string(),
                    (_, 1) => show(term),
                    (_, size) => format!("{size} * {}", show(term)),
                };
            }
            sum.strip_prefix(" + ").map_or_else(|| format!("-{}", &sum[3..]), str::to_owned)
        }
        Node::Binary(op, left, right) => {
            let name = match op {
                BinaryOp::Multiply => "mul",
                BinaryOp::Divide => "div",
                BinaryOp::Remainder => "rem",
                BinaryOp::Less => "less",
                BinaryOp::Min => "min",
            };
            format!("{name}({}, {})", show(left), show(right))
        }
        Node::NonZero(inner) => format!("nonzero({})", show(inner)),
        Node::Select(test, taken, other) => {
            format!("select({}, {}, {})", show(test), show(taken), show(other))
        }
        Node::Lookup(table, index) => format!("table{table}({})", show(index)),
    }
}
