//! Random trees of FBF or BFASM statements. There are mostly few variables, so arguments often alias.

use fastrand::Rng;

use super::model::{Operator, Statement, Value, Variable};
use super::pick;

/// What a program declares.
pub struct Shape {
    /// Any statement may use this many variables. The next two count loops, and the last holds 1.
    general: usize,
    /// Small and large tables are accessed by different code.
    pub table_sizes: [u64; 2],
    /// Tables that only take up room.
    pub idle_tables: usize,
    has_inline_code: bool,
}

impl Shape {
    pub fn new(random: &mut Rng) -> Self {
        let is_large = random.u8(..8) == 0;
        Self {
            general: if random.u8(..16) == 0 { pick(random, &[12, 40, 70, 140, 300]) } else { 5 },
            table_sizes: if is_large {
                [(); 2].map(|()| pick(random, &[1, 255, 300, 70_000, 1_500_000]))
            } else {
                [6, 33]
            },
            idle_tables: if is_large { pick(random, &[0, 3, 100]) } else { 0 },
            has_inline_code: random.u8(..4) == 0,
        }
    }

    pub fn variables(&self) -> usize {
        self.one() + 1
    }

    fn one(&self) -> Variable {
        self.general + 2
    }
}

struct Generator<'a> {
    random: &'a mut Rng,
    is_fbf: bool,
    shape: &'a Shape,
}

pub fn program(random: &mut Rng, is_fbf: bool, shape: &Shape) -> Vec<Statement> {
    let mut generator = Generator { random, is_fbf, shape };
    let mut program = vec![Statement::Copy(Value::Literal(1), shape.one())];
    program.extend((0..shape.general).filter(|_| generator.random.bool()).map(Statement::Read));
    for _ in 0..=shape.general / 30 {
        program.extend(generator.sequence(0));
    }
    // Leaving some out makes their values dead.
    program.extend((0..shape.general).filter(|_| generator.random.u8(..4) > 0).map(Statement::Print));
    program
}

impl Generator<'_> {
    fn variable(&mut self) -> Variable {
        self.random.usize(..self.shape.general)
    }

    fn literal(&mut self) -> u64 {
        match self.random.u8(..16) {
            0 if self.is_fbf => pick(self.random, &[256, 257, 300, 1988, 65_535, 65_536, 1 << 32, u64::MAX]),
            0..=3 => self.random.u64(..256),
            _ => self.random.u64(..6),
        }
    }

    fn value(&mut self) -> Value {
        if self.is_fbf && self.random.u8(..3) == 0 {
            Value::Literal(self.literal())
        } else {
            Value::Variable(self.variable())
        }
    }

    fn sequence(&mut self, depth: usize) -> Vec<Statement> {
        let mut sequence = Vec::new();
        for _ in 0..self.random.u8(1..if depth == 0 { 10 } else { 4 }) {
            sequence.extend(self.statements(depth));
        }
        if depth > 1 || self.random.u8(..6) > 0 {
            return sequence;
        }
        // Repeats, in a row or with other statements between them, are what `-Os` shares.
        let phrases = [sequence, self.sequence(depth + 2)];
        let mut repeats = Vec::new();
        for _ in 0..self.random.u8(2..6) {
            repeats.extend(phrases[usize::from(self.random.u8(..3) == 0)].iter().cloned());
            if self.random.bool() {
                repeats.extend(self.statements(depth + 2));
            }
        }
        repeats
    }

    fn statements(&mut self, depth: usize) -> Vec<Statement> {
        use Operator::*;
        let (variable, digits) = (self.variable(), [(); 3].map(|()| self.variable()));
        vec![match self.random.u8(..if self.is_fbf { 24 } else { 14 }) {
            0 | 1 if depth < 2 => return self.counted_loop(depth),
            2 | 3 if depth < 3 && self.is_fbf => {
                Statement::If(variable, self.value(), self.random.bool(), self.sequence(depth + 1))
            }
            2 | 3 if depth < 3 => Statement::If(variable, Value::Literal(0), false, self.sequence(depth + 1)),
            0..=4 => Statement::Copy(Value::Literal(self.literal()), variable),
            5 => Statement::Read(variable),
            6 => Statement::Print(variable),
            7 | 8 if self.is_fbf => Statement::Arithmetic(Order, self.value(), self.value(), variable),
            7 | 8 => Statement::Compare(variable, self.variable(), digits),
            9 => {
                let (left, right) = (self.value(), self.value());
                return vec![
                    Statement::Arithmetic(Modulo, left, right, variable),
                    Statement::Arithmetic(Divide, left, right, digits[0]),
                ];
            }
            10..=13 => {
                let operator = pick(self.random, &[Add, Add, Subtract, Multiply, Divide, Modulo]);
                Statement::Arithmetic(operator, self.value(), self.value(), variable)
            }
            14 if self.shape.has_inline_code => Statement::Inline(variable, self.random.u64(..4)),
            14 => Statement::Increase(variable, self.literal()),
            15 => Statement::Decrease(variable, self.literal()),
            16 => Statement::Copy(self.value(), variable),
            17 => Statement::ToDigits(self.value(), digits),
            18 => Statement::FromDigits([(); 3].map(|()| self.value()), variable),
            19 if self.shape.has_inline_code && self.random.bool() => Statement::MessageAt(variable, "Hi!"),
            19 => Statement::Message(pick(
                self.random,
                &["a", "Hi, you!", "~ 0é", " zz", "One more line of text."],
            )),
            20 if depth < 3 => Statement::Block(self.sequence(depth + 1)),
            _ => return self.table_access(),
        }]
    }

    fn counted_loop(&mut self, depth: usize) -> Vec<Statement> {
        let (counter, passes) = (self.shape.general + depth, pick(self.random, &[0, 1, 2, 2, 3, 3, 3, 11]));
        let mut body = self.sequence(depth + 1);
        // The counter's range is known, so this may need no division.
        if self.is_fbf && self.random.u8(..3) == 0 {
            let (operator, divisor) =
                (pick(self.random, &[Operator::Divide, Operator::Modulo]), self.random.u64(1..=passes + 2));
            let result = self.variable();
            body.insert(
                0,
                Statement::Arithmetic(operator, Value::Variable(counter), Value::Literal(divisor), result),
            );
            body.insert(
                1,
                Statement::If(
                    result,
                    Value::Literal(self.random.u64(..3)),
                    self.random.bool(),
                    self.sequence(3),
                ),
            );
        }
        if self.is_fbf && self.shape.has_inline_code && self.random.bool() {
            return vec![
                Statement::Copy(Value::Literal(passes), counter),
                Statement::InlineLoop(counter, body),
            ];
        }
        let (start, end) = match self.random.u8(..3) {
            0 if self.is_fbf => (0, Value::Literal(passes)),
            1 if self.is_fbf => (0, Value::Variable(self.variable())),
            _ => (passes, Value::Literal(0)),
        };
        let step = if start == 0 && self.is_fbf { Operator::Add } else { Operator::Subtract };
        body.push(Statement::Arithmetic(
            step,
            Value::Variable(counter),
            Value::Variable(self.shape.one()),
            counter,
        ));
        if self.random.bool() {
            body.insert(
                0,
                Statement::Arithmetic(Operator::Add, Value::Variable(counter), self.value(), self.variable()),
            );
        }
        vec![Statement::Copy(Value::Literal(start), counter), Statement::While(counter, end, body)]
    }

    fn table_access(&mut self) -> Vec<Statement> {
        let (table, variable, mut statements) = (self.random.usize(..2), self.variable(), Vec::new());
        let size = self.shape.table_sizes[table];
        let anywhere = self.random.u64(..size);
        let mut index = Value::Literal(pick(self.random, &[0, size - 1, anywhere, anywhere]));
        if self.random.bool() {
            statements.push(Statement::Arithmetic(
                Operator::Modulo,
                self.value(),
                Value::Literal(size),
                variable,
            ));
            index = Value::Variable(variable);
        }
        statements.push(match self.random.u8(..12) {
            0..=3 => Statement::Store(table, index, self.value()),
            4..=7 => Statement::Load(table, index, self.variable()),
            8 => Statement::Size(table, variable),
            9 => Statement::Clear(table),
            _ => Statement::Push(table, self.value()),
        });
        if matches!(statements.last(), Some(Statement::Push(..))) && self.random.bool() {
            statements.push(Statement::Pop(table, self.variable()));
        }
        statements
    }
}
