//! The `bfx` command.

fn main() {
    bfx::command_line()
}
