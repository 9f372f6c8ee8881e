//! Statements in; out, the same with what is known of the ranges of their values put to use. A number below 10 needs no
//! dividing by 10, a divisor that cannot be 0 no test for that, and a flag only a short conditional.
//!
//! One forward pass. A loop forgets what it writes, except a variable that it steps by one toward the end of its test.

use super::{
    Action, Condition, Division, Set, Statement, Sum, Value, Variable, inside_structures, short_body,
};

/// A `high` past 255 stands for the largest value of a cell, whatever its width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Range {
    low: u16,
    high: u16,
}

const UNBOUNDED: u16 = 256;

impl Range {
    fn or(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

struct Analysis {
    bytes: bool,
    ranges: Vec<Range>,
    /// For each open structure, the ranges after it if its body is skipped, and whether it is a loop.
    open: Vec<(Vec<Range>, bool)>,
}

pub fn narrow(statements: &[Statement], variables: usize, bytes: bool) -> Vec<Statement> {
    let ranges = vec![Range { low: 0, high: 0 }; variables.min(Set::TRACKED)];
    let mut analysis = Analysis { bytes, ranges, open: Vec::new() };
    let written =
        inside_structures(statements.iter().map(|it| &it.action), |action| Set::of(action.writes()));
    let mut kept = Vec::with_capacity(statements.len());
    for (index, statement) in statements.iter().enumerate() {
        let actions = match statement.action {
            Action::Divide(division) => analysis.divide(division),
            Action::If(condition) => vec![Action::If(analysis.begin_if(condition))],
            Action::While(left, right) => {
                analysis.begin_while(left, right, written[index], short_body(&statements[index..]));
                vec![statement.action.clone()]
            }
            ref action => {
                analysis.follow(action);
                vec![action.clone()]
            }
        };
        kept.extend(actions.into_iter().map(|action| Statement { action, origin: statement.origin }));
    }
    kept
}

impl Analysis {
    fn anything(&self) -> Range {
        Range { low: 0, high: if self.bytes { 255 } else { UNBOUNDED } }
    }

    fn range(&self, value: Value) -> Range {
        match value {
            Value::Variable(variable) => self.ranges.get(variable).copied().unwrap_or(self.anything()),
            Value::Constant(constant) => self.between(constant.into(), constant.into()),
        }
    }

    /// The range of a result that lies between these before it wraps.
    fn between(&self, low: i128, high: i128) -> Range {
        let turns = if self.bytes { low.div_euclid(256) * 256 } else { 0 };
        match (u8::try_from(low - turns), u8::try_from(high - turns)) {
            (Ok(low), Ok(high)) => Range { low: low.into(), high: high.into() },
            _ => self.anything(),
        }
    }

    fn learn(&mut self, variable: Variable, range: Range) {
        if let Some(slot) = self.ranges.get_mut(variable) {
            *slot = range;
        }
    }

    fn signed(&self, amount: u64) -> i128 {
        if self.bytes { (amount as i8).into() } else { (amount as i64).into() }
    }

    fn range_of_sum(&self, sum: &Sum) -> Range {
        let (mut low, mut high) = (self.signed(sum.constant), self.signed(sum.constant));
        for &(variable, factor) in &sum.terms {
            let range = self.range(Value::Variable(variable));
            if range.high == UNBOUNDED {
                return self.anything();
            }
            let ends = [range.low, range.high].map(|end| i128::from(end) * self.signed(factor));
            (low, high) = (low + ends[0].min(ends[1]), high + ends[0].max(ends[1]));
        }
        self.between(low, high)
    }

    fn follow(&mut self, action: &Action) {
        match *action {
            Action::Assign(result, ref sum) => self.learn(result, self.range_of_sum(sum)),
            Action::Multiply { left, right, result } => {
                let (left, right) = (self.range(left), self.range(right));
                let [low, high] = [(left.low, right.low), (left.high, right.high)]
                    .map(|(a, b)| i128::from(a) * i128::from(b));
                let is_bounded = left.high.max(right.high) < UNBOUNDED;
                self.learn(result, if is_bounded { self.between(low, high) } else { self.anything() });
            }
            Action::Compare { ref results, .. } => {
                for &(result, outcomes) in results {
                    let values = [outcomes.less, outcomes.equal, outcomes.greater].map(u16::from);
                    let ranges = values.map(|value| Range { low: value, high: value });
                    self.learn(result, ranges[0].or(ranges[1]).or(ranges[2]));
                }
            }
            Action::End => {
                let Some((skipped, is_loop)) = self.open.pop() else { return };
                for (range, skipped) in self.ranges.iter_mut().zip(skipped) {
                    *range = if is_loop { skipped } else { range.or(skipped) };
                }
            }
            Action::Inline(_) | Action::Shift(_) => {
                let anything = self.anything();
                self.ranges.fill(anything);
            }
            _ => {
                for variable in action.writes() {
                    self.learn(variable, self.anything());
                }
            }
        }
    }

    fn divide(&mut self, mut division: Division) -> Vec<Action> {
        let Division { dividend, quotient, remainder, .. } = division;
        let (number, divisor) = (self.range(dividend), self.range(division.divisor));
        division.hangs_on_zero &= divisor.low == 0;
        let mut actions = Vec::new();
        if number.high < divisor.low {
            actions.extend(remainder.map(|it| Action::Assign(it, Sum::of(dividend))));
            actions.extend(quotient.map(|it| Action::set(it, 0)));
        } else if let (Value::Constant(constant), Some(remainder)) = (division.divisor, remainder)
            && divisor.low > 0
            && number.high == divisor.low
        {
            // The last value alone reaches the divisor, as the tens do in counting to 100.
            actions.push(Action::Assign(remainder, Sum::of(dividend)));
            actions.extend(quotient.map(|it| Action::set(it, 0)));
            actions.push(Action::If(Condition::new(Value::Variable(remainder), division.divisor, true)));
            actions.push(Action::increase(remainder, constant.wrapping_neg()));
            actions.extend(quotient.map(|it| Action::increase(it, 1)));
            actions.push(Action::End);
        } else {
            actions.push(Action::Divide(division));
        }
        if let Some(quotient) = quotient {
            let high = if number.high == UNBOUNDED { UNBOUNDED } else { number.high / divisor.low.max(1) };
            self.learn(quotient, Range { low: 0, high });
        }
        if let Some(remainder) = remainder {
            let is_bounded = divisor.low > 0 && divisor.high < UNBOUNDED;
            let high = if is_bounded { number.high.min(divisor.high - 1) } else { number.high };
            self.learn(remainder, Range { low: 0, high });
        }
        actions
    }

    /// Narrows the ranges to where the two are equal, or differ.
    fn assume(&mut self, left: Value, right: Value, equal: bool) {
        let (Value::Variable(variable), mut range, other) = (left, self.range(left), self.range(right))
        else {
            return;
        };
        if equal {
            range = other;
        } else if other.low == other.high && range.low < range.high {
            // The least of an unbounded range stays a value that every width has.
            range.low += u16::from(range.low == other.low && range.low < 255);
            range.high -= u16::from(range.high == other.low);
        }
        self.learn(variable, range);
    }

    fn begin_if(&mut self, mut condition: Condition) -> Condition {
        let Condition { left, right, equal, .. } = condition;
        let (range, other) = (self.range(left), self.range(right));
        if let Value::Constant(_) = right
            && other.low == other.high
            && range.high == range.low + 1
            && range.high < UNBOUNDED
            && (range.low..=range.high).contains(&other.low)
        {
            condition.alternative = Some((range.low + range.high - other.low).into());
        }
        let before = self.ranges.clone();
        self.assume(left, right, !equal);
        self.open.push((std::mem::replace(&mut self.ranges, before), false));
        self.assume(left, right, equal);
        condition
    }

    fn begin_while(&mut self, left: Value, right: Value, written: Set, body: Option<&[Statement]>) {
        let (start, end) = (self.range(left), self.range(right));
        let is_end_fixed = end.high < UNBOUNDED && right.variable().is_none_or(|it| !written.contains(it));
        let step = left.variable().zip(body).and_then(|(variable, body)| only_step(variable, body));
        // Steps of one cannot pass the end, so the variable stays short of it.
        let counted = match step.filter(|_| is_end_fixed).map(|step| self.signed(step)) {
            Some(1) if start.high <= end.low && start.low < end.high => {
                Some(Range { high: end.high - 1, ..start })
            }
            Some(-1) if start.low >= end.high && start.high > end.low => {
                Some(Range { low: (end.low + 1).min(255), ..start })
            }
            _ => None,
        };
        for variable in (0..self.ranges.len()).filter(|&variable| written.contains(variable)) {
            self.ranges[variable] = self.anything();
        }
        let at_test = self.ranges.clone();
        self.assume(left, right, true);
        self.open.push((std::mem::replace(&mut self.ranges, at_test), true));
        match left.variable().zip(counted) {
            Some((variable, range)) => self.learn(variable, range),
            None => self.assume(left, right, false),
        }
    }
}

/// What the body adds to the variable, if just one statement writes it, and that at most once.
fn only_step(variable: Variable, body: &[Statement]) -> Option<u64> {
    let (mut step, mut are_loops) = (None, Vec::new());
    for Statement { action, .. } in body {
        if action.is_raw() || action.writes().contains(&variable) {
            let is_repeated = step.is_some() || are_loops.contains(&true);
            step = Some(action.as_increase().filter(|_| !is_repeated)?.1);
        } else if action.opens() {
            are_loops.push(matches!(action, Action::While(..)));
        } else if *action == Action::End {
            are_loops.pop();
        }
    }
    step
}
