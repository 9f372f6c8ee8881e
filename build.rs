//! Says where the JIT exists, and keeps the start of a binary with LLVM in it quick.

use std::env;
use std::path::Path;
use std::process::Command;

fn main() {
    let value = |key: &str| env::var(key).unwrap_or_default();
    let is_linux = value("CARGO_CFG_TARGET_OS") == "linux";
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-changed=src/backend/llvm/constructors.ld");
    println!("cargo::rustc-check-cfg=cfg(has_jit)");
    if is_linux && value("CARGO_CFG_TARGET_ARCH") == "x86_64" {
        println!("cargo::rustc-cfg=has_jit");
    }

    // Only the default linkers are known to take the script. Without it bfx just starts more slowly.
    let has_own_linker = !value("RUSTC_LINKER").is_empty()
        || ["-ld", "linker"].iter().any(|flag| value("CARGO_ENCODED_RUSTFLAGS").contains(flag));
    if is_linux
        && value("CARGO_CFG_TARGET_ENV") == "gnu"
        && !value("CARGO_FEATURE_LLVM").is_empty()
        && !has_own_linker
    {
        // Relocating LLVM's tables would dirty a thousand pages at every start.
        println!("cargo::rustc-link-arg-bins=-no-pie");
        let script = Path::new(&value("CARGO_MANIFEST_DIR")).join("src/backend/llvm/constructors.ld");
        println!("cargo::rustc-link-arg-bins=-T{}", script.display());
        // Each shared library costs its own mapping and symbol lookups.
        for archive in
            ["libstdc++.a", "libz.a", "libzstd.a", "libffi.a"].into_iter().filter_map(system_archive)
        {
            println!("cargo::rustc-link-arg-bins=-Wl,--whole-archive,{archive},--no-whole-archive");
        }
    }
}

fn system_archive(name: &str) -> Option<String> {
    let answer = Command::new("cc").arg(format!("-print-file-name={name}")).output().ok()?;
    let path = String::from_utf8(answer.stdout).ok()?.trim().to_owned();
    Some(path).filter(|path| Path::new(path).is_absolute() && env::var("HOST") == env::var("TARGET"))
}
