//! The ways in which compiling, running or building can fail.

use std::{fmt, io};

use crate::diagnostic::Diagnostics;

/// A run-time fault: the program did something that the machine forbids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// A cell outside the tape was read or written.
    #[error("the program touched a cell outside the tape")]
    OutsideTape,
    /// Ezfuck's `/` met a zero.
    #[error("division by zero")]
    DivisionByZero,
    /// The run took more steps than it was allowed.
    #[error("the step limit was reached")]
    StepLimit,
    /// A cell would have wrapped, on a machine with [`Overflow::Fault`](crate::Overflow::Fault).
    #[error("a cell would overflow")]
    Overflow,
    /// The run took longer than it was allowed.
    #[error("the time limit was reached")]
    TimeLimit,
    /// The program wrote more than it was allowed.
    #[error("the output limit was reached")]
    OutputLimit,
}

/// A fault as it is told to a person: with the end of the tape, or of a cell's range, that was passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cause {
    PastLeftEnd,
    PastRightEnd,
    DivisionByZero,
    AboveLargest,
    BelowZero,
    StepLimit,
    TimeLimit,
    OutputLimit,
}

impl Cause {
    /// Generated code names one by its place here.
    pub const ALL: [Self; 7] = [
        Self::PastLeftEnd,
        Self::PastRightEnd,
        Self::DivisionByZero,
        Self::AboveLargest,
        Self::BelowZero,
        Self::StepLimit,
        Self::TimeLimit,
    ];
    /// Those that a stand-alone program can raise.
    pub const RAISED: [Self; 5] =
        [Self::PastLeftEnd, Self::PastRightEnd, Self::DivisionByZero, Self::AboveLargest, Self::BelowZero];

    pub fn fault(self) -> Fault {
        match self {
            Self::PastLeftEnd | Self::PastRightEnd => Fault::OutsideTape,
            Self::DivisionByZero => Fault::DivisionByZero,
            Self::AboveLargest | Self::BelowZero => Fault::Overflow,
            Self::TimeLimit => Fault::TimeLimit,
            Self::StepLimit => Fault::StepLimit,
            Self::OutputLimit => Fault::OutputLimit,
        }
    }

    /// As an identifier in generated code.
    pub fn name(self) -> &'static str {
        match self {
            Self::PastLeftEnd => "past_left_end",
            Self::PastRightEnd => "past_right_end",
            Self::DivisionByZero => "division_by_zero",
            Self::AboveLargest => "above_largest",
            Self::BelowZero => "below_zero",
            Self::TimeLimit => "time_limit",
            Self::StepLimit => "step_limit",
            Self::OutputLimit => "output_limit",
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let detail = match self {
            Self::PastLeftEnd => ", past its left end",
            Self::PastRightEnd => ", past its right end",
            Self::AboveLargest => ", above its largest value",
            Self::BelowZero => ", below zero",
            _ => "",
        };
        write!(f, "{}{detail}", self.fault())
    }
}

/// Why a run ended early.
#[derive(Debug)]
pub(crate) enum Halt {
    /// With its offset in the source, if that is known.
    Fault(Cause, Option<u32>),
    Failure(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        match error {
            // The streams raise these two.
            Error::Fault(Fault::TimeLimit) => Self::Fault(Cause::TimeLimit, None),
            Error::Fault(Fault::OutputLimit) => Self::Fault(Cause::OutputLimit, None),
            _ => Self::Failure(error),
        }
    }
}

impl Halt {
    pub fn into_error(self) -> Error {
        match self {
            Self::Fault(cause, _) => Error::Fault(cause.fault()),
            Self::Failure(error) => error,
        }
    }
}

/// Any failure of this library.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The program has errors.
    #[error("{0}")]
    Rejected(Diagnostics),
    /// The program faulted. Its earlier output has been written.
    #[error("{0}")]
    Fault(#[from] Fault),
    /// A file, a stream or memory failed.
    #[error("cannot {action}: {source}")]
    #[non_exhaustive]
    Io {
        /// What was being done.
        action: String,
        /// The system's reason.
        source: io::Error,
    },
    /// This build or this machine lacks what was asked for; the text says how to get it.
    #[error("{0}")]
    Unavailable(String),
    /// LLVM, the C compiler or the linker reported a failure.
    #[error("{0}")]
    Tool(String),
}

impl Error {
    /// For `map_err`: turns an I/O error into "cannot `action`: reason".
    pub(crate) fn io(action: impl Into<String>) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io { action: action.into(), source }
    }

    pub(crate) fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Io { source, .. } if source.kind() == io::ErrorKind::BrokenPipe)
    }
}
