use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use rexpect::session::{PtySession, spawn_command};
use tempfile::TempDir;

pub const BFX: &str = env!("CARGO_BIN_EXE_bfx");
pub const HARNESS: &str = env!("CARGO_BIN_EXE_harness");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Ran {
    pub status: Option<i32>,
    pub bytes: Vec<u8>,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "stdout:\n{}\nstderr:\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.out.contains(text), "{text:?} is not in:\n{}\nstderr:\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn complains(self, text: &str) -> Self {
        assert!(self.err.contains(text), "{text:?} is not in:\n{}", self.err);
        self
    }
}

pub fn finish(command: &mut Command, input: impl AsRef<[u8]>) -> Ran {
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref().to_vec());
    std::thread::spawn(move || stdin.write_all(&input));
    let output = child.wait_with_output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Ran {
        status: output.status.code(),
        out: text(&output.stdout),
        err: text(&output.stderr),
        bytes: output.stdout,
    }
}

/// A temporary folder that commands run in.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        Self::new().and(name, contents)
    }

    pub fn and(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn and_script(self, name: &str, text: &str) -> Self {
        let folder = self.and("script.txt", format!("#!/bin/sh\n{text}\n"));
        // Copied by another process: a file that this one has had open may still be busy in a fork.
        folder.shell(&format!("cp script.txt {name} && chmod +x {name}")).exits(0);
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(shell_words::split(arguments).unwrap()).current_dir(&self.0).env("BFX", BFX);
        command
    }

    pub fn bfx(&self, arguments: &str, input: impl AsRef<[u8]>) -> Ran {
        finish(&mut self.command(BFX, arguments), input)
    }

    pub fn harness(&self, arguments: &str) -> Ran {
        finish(&mut self.command(HARNESS, arguments), "")
    }

    /// The script finds bfx in `$BFX`.
    pub fn shell(&self, script: &str) -> Ran {
        finish(self.command("bash", "-c").arg(script), "")
    }

    /// Starts bfx on a real pseudo-terminal.
    pub fn terminal(&self, arguments: &str) -> PtySession {
        let mut command = self.command(BFX, arguments);
        command.env("TERM", "xterm").env_remove("NO_COLOR");
        spawn_command(command, Some(20_000)).unwrap()
    }
}

pub fn bfx(arguments: &str, input: impl AsRef<[u8]>) -> Ran {
    Folder::new().bfx(arguments, input)
}

pub fn corpus(name: &str) -> String {
    shell_words::quote(&format!("{ROOT}/corpus/{name}")).into_owned()
}

pub fn backends() -> impl Iterator<Item = bfx::Backend> {
    bfx::Backend::all().iter().copied().filter(|backend| backend.availability().is_ok())
}

/// What `bfx build --backend` takes.
pub fn compilers() -> impl Iterator<Item = &'static str> {
    ["c"].into_iter().chain(cfg!(feature = "llvm").then_some("llvm"))
}

/// A fenced block of the manual, by the language that it is marked with and a text that it has.
pub fn block_of_manual(page: &str, language: &str, text: &str) -> String {
    let page = fs::read_to_string(format!("{ROOT}/docs/{page}.md")).unwrap();
    let opening = format!("```{language}\n");
    let mut blocks = page.split(&opening).skip(1).map(|rest| rest.split_once("```").unwrap().0);
    blocks.find(|block| block.contains(text)).unwrap().to_owned()
}

pub const STRICT_C: &str = "-std=c99 -pedantic -Wall -Wextra -Werror";

/// Commands that each run `program`: one for each backend, and a built executable for each compiler.
pub fn every_way_to_run(folder: &Folder, program: &str) -> Vec<String> {
    let mut commands: Vec<_> =
        backends().map(|backend| format!("\"$BFX\" run --backend {backend} {program}")).collect();
    for compiler in compilers() {
        folder.bfx(&format!("build --backend {compiler} {program} -o built-{compiler}"), "").exits(0);
        commands.push(format!("./built-{compiler}"));
    }
    commands
}

/// A tool that `scripts/setup` installs, by its plain name or its name for LLVM 19.
pub fn tool(name: &str) -> String {
    let exists = |name: &String| Command::new(name).arg("--version").stdin(Stdio::null()).output().is_ok();
    [format!("{name}-19"), name.to_owned()]
        .into_iter()
        .find(exists)
        .unwrap_or_else(|| panic!("install {name}: scripts/setup does"))
}
