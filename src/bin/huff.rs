//! `huff file.txt` writes `file.txt.huff`.

#[path = "../cli/os/static_unwinder.rs"]
mod static_unwinder;

fn main() -> std::process::ExitCode {
    huff::cli::huff()
}
