//! `huff file.txt` writes `file.txt.huff`.

#[path = "../cli/os/before_main.rs"]
mod before_main;

fn main() -> std::process::ExitCode {
    huff::cli::huff()
}
