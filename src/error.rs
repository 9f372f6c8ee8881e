//! The ways in which compiling, running or building can fail.

use std::io;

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
