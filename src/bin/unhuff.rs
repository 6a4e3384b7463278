//! `unhuff file.txt.huff` writes `file.txt.huff.unhuff`.

#[path = "../cli/mod.rs"]
pub mod cli;

fn main() -> std::process::ExitCode {
    cli::unhuff()
}
