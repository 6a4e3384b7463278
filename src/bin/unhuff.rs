//! `unhuff file.txt.huff` writes `file.txt.huff.unhuff`.

#[path = "../cli/os/before_main.rs"]
mod before_main;

fn main() -> std::process::ExitCode {
    huff::cli::unhuff()
}
