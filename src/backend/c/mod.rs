//! IR in, one self-contained C99 file out.

mod functions;
mod prelude;
mod values;

use crate::ir::Module;
use crate::options::Machine;

pub fn source(module: &Module, machine: Machine) -> String {
    prelude::around(&functions::write(module, machine), module, machine)
}
