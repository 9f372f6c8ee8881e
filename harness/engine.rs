//! The WebAssembly engine that runs `--to wasm`'s modules.

use std::ffi::OsString;
use std::path::Path;
use std::sync::OnceLock;

use crate::process;

/// Node has WASI as a library, and no command for it. Its calls are wrapped, since Node 20 otherwise takes a
/// short cut on which collecting garbage crashes, as it does once a module's memory is over 64 MiB.
const NODE_SCRIPT: &str = "const wasi = new (require(\"node:wasi\").WASI)({ version: \"preview1\", returnOnExit: true }); \
    const code = new WebAssembly.Module(require(\"node:fs\").readFileSync(process.argv[1])); \
    const calls = new Proxy(wasi.wasiImport, { get: (all, name) => (...words) => all[name](...words) }); \
    process.exitCode = wasi.start(new WebAssembly.Instance(code, { wasi_snapshot_preview1: calls }));";

/// The command, without the module's path.
pub fn find() -> Result<&'static [&'static str], String> {
    const COMMANDS: [&[&str]; 2] = [&["node", "--no-warnings", "-e", NODE_SCRIPT], &["wasmtime", "run"]];
    static FOUND: OnceLock<Option<&[&str]>> = OnceLock::new();
    let found = FOUND.get_or_init(|| COMMANDS.into_iter().find(|command| process::exists(command[0])));
    found.ok_or_else(|| "no WebAssembly engine was found; install Node or wasmtime".to_owned())
}

pub fn command(module: &Path) -> Vec<OsString> {
    find().unwrap_or(&["node"]).iter().map(Into::into).chain([module.into()]).collect()
}
