//! What editors talk to: a language server over the analysis, and a debug adapter over a session.

pub mod dap;
pub mod lsp;
mod wire;
