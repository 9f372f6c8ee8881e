//! Turns a loop that runs until two variables are equal into one on their difference, where the body only adds constants to
//! them. The test is then a bracket, in place of a subtraction and its undoing in every iteration.
//!
//! ```text
//! uneq i n ... inc i 1 ... end    becomes    sub n i left; uneq left 0 ... inc i 1; dec left 1 ... end
//! ```

use super::{Action, Set, Statement, Sum, Value, Variable, short_body};

/// A variable that is kept equal to `plus - minus`.
#[derive(Clone, Copy)]
struct Difference {
    variable: Variable,
    plus: Variable,
    minus: Variable,
    /// How many structures are around its loop.
    depth: usize,
}

/// `variables` is raised by those that are added: one for each level at which such loops are nested.
pub fn introduce(statements: &[Statement], variables: &mut usize, bytes: bool) -> Vec<Statement> {
    let (first, mut depth) = (*variables, 0);
    let (mut kept, mut active) = (Vec::with_capacity(statements.len()), Vec::<Difference>::new());
    for (index, statement) in statements.iter().enumerate() {
        let mut keep = |action| kept.push(Statement { action, origin: statement.origin });
        if let Action::While(Value::Variable(left), Value::Variable(right)) = statement.action
            && first + active.len() < Set::TRACKED
            && let Some([plus, minus]) =
                short_body(&statements[index..]).and_then(|it| falling_order(left, right, it, bytes))
        {
            let variable = first + active.len();
            *variables = (*variables).max(variable + 1);
            active.push(Difference { variable, plus, minus, depth });
            keep(Action::Assign(variable, Sum::of(Value::Variable(plus)).minus(Value::Variable(minus))));
            keep(Action::While(Value::Variable(variable), Value::Constant(0)));
        } else {
            keep(statement.action.clone());
        }
        if let Some((changed, amount)) = statement.action.as_increase() {
            for difference in active.iter().filter(|it| [it.plus, it.minus].contains(&changed)) {
                let change = if changed == difference.plus { amount } else { amount.wrapping_neg() };
                keep(Action::increase(difference.variable, change));
            }
        } else if statement.action == Action::End {
            depth -= 1;
            active.pop_if(|difference| difference.depth == depth);
        }
        depth += usize::from(statement.action.opens());
    }
    kept
}

/// The two in the order in which the body makes their difference fall, if all that it does to them is to add constants.
fn falling_order(left: Variable, right: Variable, body: &[Statement], bytes: bool) -> Option<[Variable; 2]> {
    let mut change = 0_u64;
    for Statement { action, .. } in body {
        if action.writes().iter().any(|written| [left, right].contains(written)) {
            let (variable, amount) = action.as_increase()?;
            change = if variable == left { change.wrapping_add(amount) } else { change.wrapping_sub(amount) };
        }
    }
    let falls = if bytes { (change as i8) < 0 } else { (change as i64) < 0 };
    (left != right).then_some(if falls { [left, right] } else { [right, left] })
}
