//! Our coder beside huff0, zstd's Huffman coder, in memory and on one thread.
//!
//! `cargo bench --bench huff0 -- [--best] FILE...`
//!
//! The four jobs take turns on each file and the best time of each counts, which filters out a
//! noisy machine. Ours include the checksum and the choice of blocks. huff0 has neither.

use std::ffi::{OsString, c_int, c_void};
use std::hint::black_box;
use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use huff::{Effort, Options};
// Only its C library is wanted: huff0 is not in the Rust bindings.
use zstd_sys as _;

const HUFF0_BLOCK: usize = 128 << 10;
const TIME_PER_FILE: Duration = Duration::from_millis(1500);
const MIN_ROUNDS: usize = 5;

fn main() -> ExitCode {
    let mut files: Vec<OsString> =
        std::env::args_os().skip(1).filter(|arg| arg != "--bench").collect();
    let best = files.extract_if(.., |arg| arg == "--best").count() > 0;
    if files.is_empty() {
        println!(
            "No files named, so using a sample. Usage: cargo bench --bench huff0 -- [--best] FILE..."
        );
        files.push("testdata/sample.txt".into());
    }

    println!("kernel: {}; speeds in MB/s of original bytes", huff::kernel_name());
    println!(
        "{:<14}{:>10}{:>10}{:>10}{:>9}{:>7}{:>7}{:>9}{:>7}{:>7}",
        "file", "bytes", "ours", "huff0", "encode", "huff0", "ratio", "decode", "huff0", "ratio"
    );
    let (mut sizes, mut log_ratios) = ([0; 3], [0.0; 2]);
    for file in &files {
        let name = Path::new(file).file_name().unwrap_or(file).to_string_lossy();
        let input = match std::fs::read(file) {
            Ok(input) if !input.is_empty() => input,
            result => {
                let cause = result.map_or_else(|error| error.to_string(), |_| "it is empty".into());
                eprintln!("{}: {cause}", name.escape_debug());
                return ExitCode::FAILURE;
            }
        };
        let (size, times) = race(&input, best);
        print!(
            "{:<14}{:>10}{:>10}{:>10}",
            name.escape_debug().to_string(),
            size[0],
            size[1],
            size[2]
        );
        for (pair, log_ratio) in times.as_chunks().0.iter().zip(&mut log_ratios) {
            let [ours, theirs] = pair.map(|time| input.len() as f64 / 1e6 / time.as_secs_f64());
            print!("{ours:>9.0}{theirs:>7.0}{:>7.2}", ours / theirs);
            *log_ratio += (ours / theirs).ln();
        }
        println!();
        sizes = std::array::from_fn(|i| sizes[i] + size[i]);
    }
    let [encode, decode] = log_ratios.map(|sum| (sum / files.len() as f64).exp());
    println!(
        "{:<14}{:>10}{:>10}{:>10}{encode:>23.2}{decode:>23.2}",
        "sum, geomean", sizes[0], sizes[1], sizes[2]
    );
    ExitCode::SUCCESS
}

/// Returns the sizes (original, ours, huff0's) and the times (to encode, then to decode, ours first).
fn race(input: &[u8], best: bool) -> ([usize; 3], [Duration; 4]) {
    let (mut packed, mut unpacked) = (Vec::new(), Vec::new());
    let mut huff0 = Huff0::new(input.len());
    let mut times = [Duration::MAX; 4];
    let mut time = |job: usize, run: &mut dyn FnMut()| {
        let start = Instant::now();
        run();
        times[job] = times[job].min(start.elapsed());
    };
    let (start, mut rounds) = (Instant::now(), 0);
    while rounds < MIN_ROUNDS || start.elapsed() < TIME_PER_FILE {
        packed.clear();
        unpacked.clear();
        time(0, &mut || match best {
            true => {
                Options::new().effort(Effort::Best).compress_into(black_box(input), &mut packed)
            }
            false => huff::compress_into(black_box(input), &mut packed),
        });
        time(1, &mut || huff0.encode(black_box(input)));
        time(2, &mut || {
            huff::decompress_into(&packed, &mut unpacked).expect("our own file decodes")
        });
        time(3, &mut || huff0.decode());
        rounds += 1;
    }
    assert!(unpacked == input && huff0.unpacked == input, "a round trip changed the bytes");
    ([input.len(), packed.len(), huff0.sizes.iter().sum()], times)
}

/// huff0 with its buffers, all allocated ahead.
struct Huff0 {
    packed: Vec<u8>,
    /// The size of each block in `packed`.
    sizes: Vec<usize>,
    unpacked: Vec<u8>,
    workspace: Vec<u64>,
    /// `HUF_flags_bmi2` where the CPU has it, which also turns on the assembly decoder.
    flags: c_int,
}

#[allow(unsafe_code)]
unsafe extern "C" {
    fn HUF_compress4X_repeat(
        dst: *mut u8,
        dst_size: usize,
        src: *const u8,
        src_size: usize,
        max_symbol: u32,
        table_log: u32,
        workspace: *mut u64,
        workspace_size: usize,
        old_table: *mut c_void,
        repeat: *mut c_int,
        flags: c_int,
    ) -> usize;
    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut u32,
        dst: *mut u8,
        dst_size: usize,
        src: *const u8,
        src_size: usize,
        workspace: *mut u64,
        workspace_size: usize,
        flags: c_int,
    ) -> usize;
}

#[allow(unsafe_code)]
impl Huff0 {
    fn new(len: usize) -> Self {
        #[cfg(target_arch = "x86_64")]
        let bmi2 = is_x86_feature_detected!("bmi2");
        #[cfg(not(target_arch = "x86_64"))]
        let bmi2 = false;
        Self {
            // With room to spare, huff0 takes its faster path without bounds checks.
            packed: vec![0; len + 2 * HUFF0_BLOCK],
            sizes: Vec::new(),
            unpacked: vec![0; len],
            workspace: vec![0; 2048],
            flags: bmi2.into(),
        }
    }

    fn encode(&mut self, input: &[u8]) {
        self.sizes.clear();
        let mut room = &mut self.packed[..];
        for block in input.chunks(HUFF0_BLOCK) {
            // SAFETY: each pointer comes with its slice's length, and the last two may be null.
            let mut size = unsafe {
                HUF_compress4X_repeat(
                    room.as_mut_ptr(),
                    room.len(),
                    block.as_ptr(),
                    block.len(),
                    255,
                    11,
                    self.workspace.as_mut_ptr(),
                    size_of_val(&self.workspace[..]),
                    std::ptr::null_mut(),
                    std::ptr::null_mut(),
                    self.flags,
                )
            };
            assert!(size <= block.len(), "huff0 failed to encode");
            // Zero asks the caller to store the block, and one means a run.
            if size == 0 {
                size = block.len();
                room[..size].copy_from_slice(block);
            }
            self.sizes.push(size);
            room = &mut room[size..];
        }
    }

    fn decode(&mut self) {
        let mut table = [0u32; 1 + (1 << 12)];
        let mut rest = &self.packed[..];
        for (block, &size) in self.unpacked.chunks_mut(HUFF0_BLOCK).zip(&self.sizes) {
            let packed;
            (packed, rest) = rest.split_at(size);
            if size == block.len() {
                block.copy_from_slice(packed);
            } else if size == 1 {
                block.fill(packed[0]);
            } else {
                // The first word states the table's capacity, as zstd sets it.
                table[0] = 12 * 0x0100_0001;
                // SAFETY: the table has the capacity stated, and the rest come with their lengths.
                let got = unsafe {
                    HUF_decompress4X_hufOnly_wksp(
                        table.as_mut_ptr(),
                        block.as_mut_ptr(),
                        block.len(),
                        packed.as_ptr(),
                        packed.len(),
                        self.workspace.as_mut_ptr(),
                        size_of_val(&self.workspace[..]),
                        self.flags,
                    )
                };
                assert_eq!(got, block.len(), "huff0 failed to decode");
            }
        }
    }
}
