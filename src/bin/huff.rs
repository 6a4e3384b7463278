//! `huff file.txt` writes `file.txt.huff`.

fn main() -> std::process::ExitCode {
    huff::cli::huff()
}
