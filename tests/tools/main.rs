//! Tests of the real binaries.

mod backups;
mod base;
mod batches;
#[cfg(target_os = "linux")]
mod class;
#[path = "../common/mod.rs"]
mod common;
mod courses;
#[cfg(target_os = "linux")]
mod descriptors;
mod explain;
#[cfg(target_os = "linux")]
mod failures;
#[cfg(target_os = "linux")]
mod files;
mod flags;
mod grading;
mod job;
mod pipes;
mod reports;
#[cfg(target_os = "linux")]
mod running;
#[cfg(target_os = "linux")]
mod safety;
#[cfg(target_os = "linux")]
mod systems;
#[cfg(target_os = "linux")]
mod terminal;
#[cfg(target_os = "linux")]
mod threads;
#[cfg(target_os = "linux")]
mod walking;
#[cfg(windows)]
mod windows;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use assert_cmd::Command;
use assert_cmd::assert::Assert;
use predicates::str::contains;
use tempfile::TempDir;

/// An empty folder to run the tools in.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder that holds the sample text as `a`, and compressed as `b.huff`.
    fn with_samples() -> Self {
        let folder = Self::new();
        folder.write("a", &text());
        folder.write("b.huff", &huff::compress(&text()));
        folder
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: impl AsRef<Path>, bytes: &[u8]) {
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// All that the folder holds, sorted.
    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }

    /// A process for `line`, which is split at spaces, with the tools first on its path.
    fn process(&self, line: &str) -> std::process::Command {
        let tools = Path::new(env!("CARGO_BIN_EXE_huff")).parent().unwrap().to_owned();
        let path = std::env::var_os("PATH").unwrap_or_default();
        let path = std::env::join_paths([tools].into_iter().chain(std::env::split_paths(&path)));
        let mut words = line.split(' ');
        let mut process = std::process::Command::new(words.next().unwrap());
        process
            .args(words)
            .current_dir(self.0.path())
            .env("PATH", path.unwrap())
            .env("LC_ALL", "C");
        process
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::from_std(self.process(line));
        command.timeout(Duration::from_secs(300));
        command
    }

    fn run(&self, line: &str) -> Assert {
        self.command(line).assert()
    }

    fn pipe(&self, line: &str, input: &[u8]) -> Assert {
        self.command(line).write_stdin(input).assert()
    }

    #[cfg(target_os = "linux")]
    fn bash(&self, script: &str) -> Assert {
        self.command("bash -e -o pipefail -c").arg(script).assert()
    }
}

fn text() -> Vec<u8> {
    common::testdata("sample.txt")
}

/// What tests expect of a run.
trait Outcome {
    /// Exit 0, and nothing printed.
    fn silent(self);
    /// Exit 0, and nothing on standard error. Returns standard output.
    fn bytes(self) -> Vec<u8>;
    fn text(self) -> String;
    fn json(self) -> serde_json::Value;
    /// Exit 1, and one line on standard error that holds `message`.
    fn fails(self, message: &str) -> Self;
}

impl Outcome for Assert {
    #[track_caller]
    fn silent(self) {
        self.success().stdout("").stderr("");
    }

    #[track_caller]
    fn bytes(self) -> Vec<u8> {
        self.success().stderr("").get_output().stdout.clone()
    }

    #[track_caller]
    fn text(self) -> String {
        String::from_utf8(self.bytes()).unwrap()
    }

    #[track_caller]
    fn json(self) -> serde_json::Value {
        serde_json::from_slice(&self.bytes()).unwrap()
    }

    #[track_caller]
    fn fails(self, message: &str) -> Self {
        self.code(1).stderr(contains(message)).stderr(contains("\n").count(1))
    }
}
