//! A module that needs only a C library: `runtime.ll`, the program's functions, and `main`.

use inkwell::context::Context;
use inkwell::memory_buffer::MemoryBuffer;
use inkwell::module::Module;
use inkwell::targets::TargetMachine;

use super::functions::{self, Host, Unit};
use super::{failed, set_target};
use crate::backend::{Executable, Member};
use crate::error::Error;
use crate::runtime::{Geometry, contract};

pub fn module<'c>(
    context: &'c Context,
    executable: Executable,
    target: &TargetMachine,
) -> Result<Module<'c>, Error> {
    let is_linux = target.get_triple().as_str().to_string_lossy().contains("linux");
    let quote = |text: &str| format!("[{} x i8] c\"{}\\00\"", text.len() + 1, text.replace('\n', "\\0A"));
    let mut text = contract::fill(include_str!("runtime.ll"), executable.first().machine, quote)
        .replace("$ERRNO", if is_linux { "__errno_location" } else { "__error" });
    let members = executable.members();
    for (prefix, _) in &members {
        text += &format!("\ndeclare ptr @{}part0(ptr, ptr)\n", prefix);
    }
    text += &match executable {
        Executable::One(..) | Executable::Library(..) => {
            format!("\ndefine i32 @main() {{\n{}}}\n", start(&members[0]))
        }
        Executable::Batch(_) => choosing_main(&members),
    };
    text.push('\0');
    let buffer = MemoryBuffer::create_from_memory_range_copy(text.as_bytes(), "program");
    let module = context.create_module_from_ir(buffer).map_err(failed)?;
    set_target(&module, target);
    for (prefix, Member { module: ir, machine, .. }) in &members {
        let unit = Unit { prefix, functions: &ir.functions, exprs: &ir.exprs, machine: *machine };
        functions::define(context, &module, &unit, Host::StandAlone)?;
    }
    module.verify().map_err(failed)?;
    Ok(module)
}

fn start((prefix, Member { module, machine, .. }): &(String, &Member)) -> String {
    let Geometry { first, origin, end, total } = Geometry::new(*machine, &module.memory);
    format!(
        "  call void @start(ptr @{prefix}part0, i64 {total}, i64 {first}, i64 {origin}, i64 {end})\n  ret i32 0\n"
    )
}

fn choosing_main(members: &[(String, &Member)]) -> String {
    let (mut cases, mut blocks) = (String::new(), String::new());
    for (index, member) in members.iter().enumerate() {
        cases += &format!(" i32 {index}, label %program{index}");
        blocks += &format!("program{index}:\n{}", start(member));
    }
    format!(
        "declare i32 @atoi(ptr)
define i32 @main(i32 %count, ptr %arguments) {{
  %second = getelementptr ptr, ptr %arguments, i64 1
  %argument = load ptr, ptr %second
  %index = call i32 @atoi(ptr %argument)
  switch i32 %index, label %unknown [{cases} ]
{blocks}unknown:
  ret i32 2
}}"
    )
}
