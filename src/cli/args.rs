//! The flags of both tools. Help, man pages and completions all come from here.

use std::path::PathBuf;

use clap::{Args, Parser, ValueEnum, ValueHint};
use huff::classic::FileFormat;
use huff::huffman::Frequencies;

use super::counts;
use super::formats::FormatParser;

const HUFF_EXAMPLES: &str = "\
Examples:
  huff notes.txt                  write notes.txt.huff
  tar -I huff -cf d.tar.huff d    put a folder in one file
  huff --explain=html f >f.html   step through the tree's joins in a browser";

const UNHUFF_EXAMPLES: &str = "\
Examples:
  unhuff notes.txt.huff             write notes.txt.huff.unhuff
  unhuff --restore notes.txt.huff   write notes.txt
  unhuff -c log.huff | grep error   read without writing a file
  unhuff --against notes.txt mine   grade a file from your own coder";

/// Compress each FILE to FILE.huff by Huffman coding. The input is kept.
#[derive(Parser)]
#[command(name = "huff", version, after_help = HUFF_EXAMPLES, args_override_self = true)]
pub(super) struct Huff {
    #[command(flatten)]
    pub common: Common,
    #[command(flatten, next_help_heading = "Compressing")]
    pub compress: Compress,
    #[command(flatten, next_help_heading = "Decompressing")]
    pub decompress: Decompress,
}

/// Decompress each FILE to FILE.unhuff. The input is kept.
#[derive(Parser)]
#[command(name = "unhuff", version, after_help = UNHUFF_EXAMPLES, args_override_self = true)]
#[command(mut_arg("decompress", |flag| flag.hide(true)))]
#[command(mut_arg("explain", |flag| flag.help("Only show what FILE holds; AS is html or dot")))]
pub(super) struct Unhuff {
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub decompress: Decompress,
}

#[derive(Args)]
pub(super) struct Common {
    /// With none, or with -, read standard input and write standard output
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// Read FILE, and write standard output unless -o is given
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with = "files")]
    pub input: Option<PathBuf>,
    /// Write the output to FILE
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    /// Write the output to standard output
    #[arg(short = 'c', long, alias = "to-stdout", conflicts_with = "output")]
    pub stdout: bool,
    /// Fail if there is an older output
    #[arg(short, long)]
    pub no_clobber: bool,
    /// Keep no older output; allow a terminal, trailing zeros
    #[arg(short, long)]
    pub force: bool,
    /// Remove each input once its output file is safe on disk
    #[arg(long, overrides_with = "keep")]
    pub rm: bool,
    /// Do not wait for the disk; a power cut may lose data
    #[arg(long)]
    pub no_sync: bool,
    /// Do the files in and below each folder; skip symlinks
    #[arg(short, long)]
    pub recursive: bool,
    /// Keep the input (the default)
    #[arg(short, long, overrides_with = "rm", hide = true)]
    pub keep: bool,
    /// Compress, even after -d
    #[arg(short = 'z', long, overrides_with = "decompress", hide = true)]
    pub compress: bool,
    /// Leave the name of the base out of the output
    #[arg(long, hide = true)]
    pub no_name: bool,
    /// Code only the changes from BASE, a file or a folder
    #[arg(long, value_name = "BASE", value_hint = ValueHint::AnyPath, conflicts_with = "against")]
    pub base: Option<PathBuf>,
    /// Use N threads, or one per core for 0 (the default)
    #[arg(short = 'T', long, value_name = "N")]
    pub threads: Option<usize>,
    /// A course's format, by name or by description
    #[arg(long, value_name = "NAME", value_parser = FormatParser, hide_possible_values = true)]
    pub format: Option<FileFormat>,
    /// List the formats, and the words to describe another
    #[arg(long, exclusive = true)]
    pub formats: bool,
    /// Only show the codes and the tree; AS: steps, html, dot
    #[arg(long, value_name = "AS", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    #[arg(hide_possible_values = true, conflicts_with_all = ["output", "test", "list", "restore"])]
    pub explain: Option<Drawing>,
    /// Make --explain leave nothing out
    #[arg(long, requires = "explain")]
    pub all: bool,
    /// Print each file's sizes, saving, speed and output
    #[arg(short, long, overrides_with = "quiet")]
    pub verbose: bool,
    /// Print only errors, and no progress bar
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,
    /// Print a table or an explanation as JSON
    #[arg(long)]
    pub json: bool,
    /// Print the man page or completions: man, bash, zsh, fish
    #[arg(long, value_name = "WHAT", exclusive = true, hide_possible_values = true)]
    pub generate: Option<Generate>,
}

#[derive(Args, Default)]
#[group(skip)]
pub(super) struct Compress {
    /// Compress quickly (the default)
    // The levels between are accepted for those used to gzip.
    #[arg(short = '1', long, short_aliases = ['2', '3', '4', '5', '6', '7', '8'], overrides_with = "best")]
    pub fast: bool,
    /// Compress more, and more slowly
    #[arg(short = '9', long, overrides_with = "fast")]
    pub best: bool,
    /// Only time and check a round trip, and print a table
    #[arg(long, conflicts_with_all = ["output", "decompress", "test", "list", "explain", "against"])]
    pub report: bool,
    /// Explain counts such as 'a=5,b=2' in place of a file
    #[arg(long, value_name = "LIST", value_parser = counts::parse, allow_hyphen_values = true)]
    #[arg(requires = "explain", conflicts_with_all = ["files", "input", "recursive", "decompress", "against"])]
    pub counts: Option<Frequencies>,
    /// Make --explain leave out the pseudo-EOF
    #[arg(long, requires = "explain", conflicts_with_all = ["decompress", "against"])]
    pub no_eof: bool,
}

#[derive(Args)]
#[group(skip)]
pub(super) struct Decompress {
    /// Decompress, as unhuff does
    #[arg(short, long, alias = "uncompress", overrides_with = "compress")]
    pub decompress: bool,
    /// Write X for X.huff, not X.huff.unhuff
    #[arg(long, conflicts_with_all = ["input", "output", "stdout", "test", "list"])]
    pub restore: bool,
    /// Check that each file decodes, and write nothing
    #[arg(short, long, conflicts_with_all = ["output", "list"])]
    pub test: bool,
    /// List each file's sizes, ratio and format
    #[arg(short, long, conflicts_with = "output")]
    pub list: bool,
    /// Grade each file against ORIG, or X.huff against ORIG/X
    #[arg(long, value_name = "ORIG", value_hint = ValueHint::AnyPath)]
    #[arg(conflicts_with_all = ["output", "restore", "test", "list"])]
    pub against: Option<PathBuf>,
    /// Fail before an output passes SIZE, such as 2G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_size: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Drawing {
    Text,
    Steps,
    Html,
    Dot,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Generate {
    Man,
    Bash,
    Zsh,
    Fish,
}

/// A number of bytes. As in xz, `K`, `KB` and `KiB` all mean 1024, and so on.
fn parse_size(text: &str) -> Result<u64, &'static str> {
    const FORM: &str = "expected a whole number, and then K, M, G, T or nothing";
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let prefix =
        unit.strip_suffix("IB").filter(|prefix| !prefix.is_empty()).or(unit.strip_suffix('B'));
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == prefix.unwrap_or(&unit));
    let number: u64 = digits.parse().map_err(|_| FORM)?;
    number.checked_mul(1 << (10 * power.ok_or(FORM)?)).ok_or("too large")
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_take_binary_units() {
        for (text, bytes) in [
            ("0", 0),
            ("12B", 12),
            ("1k", 1024),
            ("3MiB", 3 << 20),
            ("2G", 2 << 30),
            ("1TB", 1 << 40),
        ] {
            assert_eq!(parse_size(text), Ok(bytes), "{text}");
        }
        for text in ["", "G", "-1", "1.5G", "1X", "1iB", "1 G", "99999999999T"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
