//! Our coder beside huff0, zstd's Huffman coder, in memory and on one thread.
//!
//! `cargo bench --features bench-huff0 --bench huff0 -- [--best] [--whole] FILE...`
//!
//! Each file is coded whole, and then, but for `--whole`, in small pieces that each get their own
//! call. The four jobs take turns, and the median time of each counts. Ours include the checksum and
//! the choice of blocks. huff0 has neither.
//!
//! With `--features bench-zxc`, on a CPU with AVX2, a last table compares decoding with ZXC's.

mod peer;
#[cfg(feature = "bench-zxc")]
mod zxc;

use std::ffi::OsString;
use std::hint::black_box;
use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use huff::{Effort, Options};
use peer::Huff0;

const USAGE: &str =
    "cargo bench --features bench-huff0 --bench huff0 -- [--best] [--whole] FILE...";
const PIECES_KIB: [usize; 3] = [1, 4, 32];
const TIME_PER_FILE: Duration = Duration::from_millis(1000);
const MIN_ROUNDS: usize = 9;

struct Sample {
    name: String,
    bytes: Vec<u8>,
}

fn main() -> ExitCode {
    let mut files: Vec<OsString> = std::env::args_os().skip(1).collect();
    let [_, best, whole] = ["--bench", "--best", "--whole"]
        .map(|flag| files.extract_if(.., |arg| arg == flag).count() > 0);
    if files.is_empty() {
        println!("No files named, so using a sample. Usage: {USAGE}");
        files.push("testdata/sample.txt".into());
    }
    let samples: Vec<Sample> = match files.iter().map(|file| read(file.as_ref())).collect() {
        Ok(samples) => samples,
        Err(message) => {
            eprintln!("{message}");
            return ExitCode::FAILURE;
        }
    };

    let options = Options::new().effort(if best { Effort::Best } else { Effort::Fast });
    println!("kernel: {}; speeds in MB/s of original bytes", huff::kernel_name());
    print_table("whole files", &samples, &options, usize::MAX);
    if !whole {
        for kib in PIECES_KIB {
            print_table(&format!("{kib} KiB pieces"), &samples, &options, kib << 10);
        }
    }
    #[cfg(feature = "bench-zxc")]
    zxc::print_table(&samples, &options);
    ExitCode::SUCCESS
}

fn read(path: &Path) -> Result<Sample, String> {
    let name = path.file_name().unwrap_or(path.as_os_str());
    let name = name.to_string_lossy().escape_debug().to_string();
    match std::fs::read(path) {
        Ok(bytes) if bytes.is_empty() => Err(format!("{name}: it is empty")),
        Ok(bytes) => Ok(Sample { name, bytes }),
        Err(error) => Err(format!("{name}: {error}")),
    }
}

fn print_table(title: &str, samples: &[Sample], options: &Options, piece_len: usize) {
    println!(
        "\n{title:<14}{:>10}{:>10}{:>10}{:>9}{:>7}{:>7}{:>9}{:>7}{:>7}",
        "bytes", "ours", "huff0", "encode", "huff0", "ratio", "decode", "huff0", "ratio"
    );
    let (mut sizes, mut log_ratios) = ([0; 3], [0.0; 2]);
    for Sample { name, bytes } in samples {
        let (size, times) = race(bytes, options, piece_len);
        print!("{name:<14}{:>10}{:>10}{:>10}", size[0], size[1], size[2]);
        for (pair, log_ratio) in times.as_chunks().0.iter().zip(&mut log_ratios) {
            let [ours, theirs] = pair.map(|time| bytes.len() as f64 / 1e6 / time.as_secs_f64());
            print!("{ours:>9.0}{theirs:>7.0}{:>7.2}", ours / theirs);
            *log_ratio += (ours / theirs).ln();
        }
        println!();
        sizes = std::array::from_fn(|i| sizes[i] + size[i]);
    }
    let [encode, decode] = log_ratios.map(|sum| (sum / samples.len() as f64).exp());
    println!(
        "{:<14}{:>10}{:>10}{:>10}{encode:>23.2}{decode:>23.2}",
        "sum, geomean", sizes[0], sizes[1], sizes[2]
    );
}

/// Returns the sizes (original, ours, huff0's) and the median times (to encode, then to decode, ours first).
fn race(input: &[u8], options: &Options, piece_len: usize) -> ([usize; 3], [Duration; 4]) {
    let (mut packed, mut places, mut unpacked) = (Vec::new(), Vec::new(), Vec::new());
    let mut huff0 = Huff0::new(input.len(), piece_len);
    let mut times: [Vec<Duration>; 4] = Default::default();
    let mut time = |job: usize, run: &mut dyn FnMut()| {
        let start = Instant::now();
        run();
        times[job].push(start.elapsed());
    };
    let (start, mut rounds) = (Instant::now(), 0);
    while rounds < MIN_ROUNDS || start.elapsed() < TIME_PER_FILE {
        packed.clear();
        places.clear();
        unpacked.clear();
        time(0, &mut || {
            for piece in black_box(input).chunks(piece_len) {
                let start = packed.len();
                options.compress_into(piece, &mut packed);
                places.push(start..packed.len());
            }
        });
        time(1, &mut || huff0.encode(black_box(input)));
        time(2, &mut || {
            for place in &places {
                huff::decompress_into(&packed[place.clone()], &mut unpacked)
                    .expect("our own file decodes");
            }
        });
        time(3, &mut || huff0.decode());
        rounds += 1;
    }
    assert!(unpacked == input && huff0.unpacked == input, "a round trip changed the bytes");
    let median = |mut times: Vec<Duration>| *times.select_nth_unstable(rounds / 2).1;
    ([input.len(), packed.len(), huff0.sizes.iter().sum()], times.map(median))
}
