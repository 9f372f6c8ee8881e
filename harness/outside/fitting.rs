//! `--probe`: which cases of any corpus an outside implementation can be held to.

use super::{Machine, Misfit, Subject};
use crate::case::{self, Case};
use crate::route::{Route, Runner};
use crate::say;

/// A case that takes more steps than this is judged by its settings alone.
const MAX_STEPS: u64 = 100_000_000;

/// The machine of each outside implementation, if they were probed.
#[derive(Default)]
pub struct Machines(Vec<(Route, Machine)>);

impl Machines {
    pub fn probe(routes: Vec<Route>, runner: &Runner) -> Result<Self, String> {
        let mut machines = Vec::new();
        for route in routes {
            let machine = Subject::new(runner, &route)?.probe()?;
            say(format!("The machine of `{route}`:\n{machine}"));
            machines.push((route, machine));
        }
        Ok(Self(machines))
    }

    /// Why the route's machine cannot run a case that is to print `expected`, if it cannot.
    pub fn misfit(
        &self,
        route: &Route,
        case: &Case,
        expected: &[u8],
        runner: &Runner,
    ) -> Result<Option<String>, String> {
        let Some((template, (_, probed))) =
            route.template().zip(self.0.iter().find(|entry| entry.0 == *route))
        else {
            return Ok(None);
        };
        let (own, mut machine) = (case.settings.machine(), probed.clone());
        if template.mentions("{bits}") {
            machine.bits = own.bits;
        }
        if template.mentions("{eof}") {
            machine.end_of_input = own.end_of_input;
        }
        let (source, input) =
            (runner.brainfuck_of(case)?, case.input.as_deref().map_or(Ok(Vec::new()), case::read)?);
        let usual = if case.is_slow() { Err(Misfit::TooLong) } else { own.run(&source, &input, MAX_STEPS) };
        Ok(match usual {
            Ok(usual) => machine.fit(&own, &usual, &source, &input, expected).err(),
            Err(Misfit::TooLong) => {
                let is_alike = machine.bits == own.bits
                    && (case.settings.eof.is_none() || machine.end_of_input == own.end_of_input);
                (!is_alike).then(|| "it is set for another machine".to_owned())
            }
            Err(misfit) => Some(misfit.to_string()),
        })
    }
}
