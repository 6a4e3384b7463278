//! `unhuff file.txt.huff` writes `file.txt.huff.unhuff`.

#[path = "../cli/os/static_unwinder.rs"]
mod static_unwinder;

fn main() -> std::process::ExitCode {
    huff::cli::unhuff()
}
