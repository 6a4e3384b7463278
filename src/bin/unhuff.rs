//! `unhuff file.txt.huff` writes `file.txt.huff.unhuff`.

fn main() -> std::process::ExitCode {
    huff::cli::unhuff()
}
