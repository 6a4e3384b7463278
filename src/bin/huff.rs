//! `huff file.txt` writes `file.txt.huff`.

#[path = "../cli/mod.rs"]
pub mod cli;

fn main() -> std::process::ExitCode {
    cli::huff()
}
