//! Every target is served or refused. `scripts/test-targets` runs programs on the emulated ones.

use crate::support::*;

#[test]
#[cfg(feature = "llvm")]
fn objects_are_made_for_other_architectures() {
    let folder = Folder::with("scan.b", ",[>>]+.");
    for (target, elf_machine, vector) in
        [("x86_64-unknown-linux-gnu", 62, "pcmpeqb"), ("aarch64-linux-gnu", 183, "cmeq")]
    {
        folder.bfx(&format!("build scan.b --emit obj --target {target}"), "").exits(0);
        assert_eq!(std::fs::read(folder.path("scan.o")).unwrap()[18], elf_machine);
        folder.bfx(&format!("build scan.b --emit asm --target {target}"), "").exits(0);
        let assembly = folder.read("scan.s");
        assert!(assembly.contains(vector) && !assembly.contains("ymm") && !assembly.contains('\0'));
    }
}

#[test]
#[cfg(feature = "llvm")]
fn each_system_gets_its_own_errno() {
    let folder = Folder::with("p.b", ",[>]+.");
    for (target, errno) in [
        ("x86_64-alpine-linux-musl", "__errno_location"),
        ("aarch64-linux-android24", "__errno"),
        ("x86_64-unknown-netbsd", "__errno"),
        ("aarch64-unknown-openbsd", "__errno"),
        ("x86_64-unknown-illumos", "___errno"),
        ("x86_64-pc-solaris2.11", "___errno"),
        ("amd64-unknown-freebsd14", "__error"),
        ("arm64-apple-macosx13", "___error"),
        ("x86_64-apple-darwin", "___error"),
        ("x86_64-w64-mingw32", "_errno"),
        ("x86_64-pc-windows-msvc", "_errno"),
    ] {
        folder.bfx(&format!("build -g p.b --emit obj --target {target}"), "").exits(0);
        let symbols = folder.shell(&format!("{} -uj p.o", tool("llvm-nm"))).exits(0).out;
        assert!(symbols.lines().any(|symbol| symbol == errno), "{target}: {symbols}");
    }
}

#[test]
#[cfg(feature = "llvm")]
fn other_targets_are_refused_with_the_supported_ones() {
    let refused = "pdp11 aarch64_be-linux-gnu aarch64-linux-coff riscv64-linux-gnu i686-linux-gnu x86_64-linux-gnux32 \
        x86_64-unknown-none x86_64-unknown-haiku x86_64-pc-cygwin x86_64-pc-windows-elf aarch64-pc-windows-msvc \
        x86_64-linux-windows arm64_32-apple-watchos wasm32-wasi ''";
    for target in refused.split_whitespace() {
        let ran = bfx(&format!("build -e +. --emit obj --target {target}"), "");
        ran.exits(1).complains("unsupported target").complains("x86_64 on illumos, Windows");
    }
}

#[test]
fn the_c_backend_takes_a_gcc_for_the_target_and_no_other() {
    let folder = Folder::with("p.b", "+.");
    folder
        .shell("CC=gcc \"$BFX\" build --backend c p.b --target $(gcc -dumpmachine) && ./p")
        .exits(0)
        .prints("\x01");
    folder
        .shell("CC=gcc \"$BFX\" build --backend c p.b --target pdp11")
        .exits(1)
        .complains("set CC to clang");
}
