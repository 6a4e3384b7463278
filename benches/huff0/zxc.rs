//! Our decoder beside ZXC's, which also stores code bits by tree node.
//!
//! ZXC gets its own shaping of the trees, and the faster of two section lengths. It has no checksum.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::time::{Duration, Instant};

use huff::Options;
// Only its C library is wanted: the Huffman coder is not in the Rust bindings.
use zxc_sys as _;

use super::{MIN_ROUNDS, Sample, TIME_PER_FILE};

const SECTION_LENS: [usize; 2] = [32 << 10, 128 << 10];
const MAX_CODE_LEN: c_int = 11;

/// ZXC may read and write this far past the end of a buffer.
const PADDING: usize = 64;

unsafe extern "C" {
    fn zxc_huf_build_code_lengths_avx2(
        counts: *const u32,
        lens: *mut u8,
        scratch: *mut c_void,
        max_len: c_int,
    ) -> c_int;
    fn zxc_huf_nudge_code_lengths(
        counts: *const u32,
        lens: *mut u8,
        scratch: *mut c_void,
        scratch_len: usize,
        max_len: c_int,
    ) -> c_int;
    fn zxc_huf_encode_section_avx2(
        bytes: *const u8,
        len: usize,
        counts: *const u32,
        lens: *const u8,
        output: *mut u8,
        capacity: usize,
    ) -> c_int;
    fn zxc_huf_decode_section_avx2(
        section: *const u8,
        size: usize,
        output: *mut u8,
        len: usize,
        scratch: *mut u8,
    ) -> c_int;
}

/// An input in ZXC's sections, with the buffers to decode it.
struct Sections {
    /// The size of each section in `packed`, and how many bytes it stands for.
    lens: Vec<(usize, usize)>,
    packed: Vec<u8>,
    unpacked: Vec<u8>,
    scratch: Vec<u8>,
}

impl Sections {
    fn new(input: &[u8], section_len: usize) -> Self {
        assert!(
            is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2"),
            "ZXC needs AVX2"
        );
        let (mut lens, mut packed, mut section) =
            (Vec::new(), Vec::new(), vec![0; 2 * section_len + 1024]);
        for bytes in input.chunks(section_len) {
            let (mut counts, mut code_lens) = ([0; 256], [0; 256]);
            bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
            let (counts, code_lens) = (counts.as_ptr(), code_lens.as_mut_ptr());
            // SAFETY: both tables have 256 entries, the slices come with their lengths, and the
            // scratch memory may be null.
            let size = unsafe {
                assert_eq!(
                    zxc_huf_build_code_lengths_avx2(counts, code_lens, null_mut(), MAX_CODE_LEN),
                    0
                );
                zxc_huf_nudge_code_lengths(counts, code_lens, null_mut(), 0, MAX_CODE_LEN);
                zxc_huf_encode_section_avx2(
                    bytes.as_ptr(),
                    bytes.len(),
                    counts,
                    code_lens,
                    section.as_mut_ptr(),
                    section.len(),
                )
            };
            let size = usize::try_from(size).expect("ZXC failed to encode");
            packed.extend_from_slice(&section[..size]);
            lens.push((size, bytes.len()));
        }
        packed.extend([0; PADDING]);
        Self {
            lens,
            packed,
            unpacked: vec![0; input.len() + PADDING],
            scratch: vec![0; section_len + PADDING],
        }
    }

    fn decode(&mut self) {
        let (mut read, mut written) = (0, 0);
        for &(size, len) in &self.lens {
            let (section, output) =
                (self.packed[read..].as_ptr(), self.unpacked[written..].as_mut_ptr());
            // SAFETY: each buffer holds the length that is stated, and padding after it.
            let status = unsafe {
                zxc_huf_decode_section_avx2(section, size, output, len, self.scratch.as_mut_ptr())
            };
            assert_eq!(status, 0, "ZXC failed to decode");
            (read, written) = (read + size, written + len);
        }
    }
}

pub fn print_table(samples: &[Sample], options: &Options) {
    println!(
        "\n{:<14}{:>10}{:>10}{:>9}{:>7}{:>7}",
        "whole files", "ours", "ZXC", "decode", "ZXC", "ratio"
    );
    for Sample { name, bytes } in samples {
        let (packed, mut unpacked) = (options.compress(bytes), Vec::new());
        let mut peers = SECTION_LENS.map(|len| Sections::new(bytes, len));
        let (start, mut times): (_, [Vec<Duration>; 3]) = (Instant::now(), Default::default());
        while times[0].len() < MIN_ROUNDS || start.elapsed() < TIME_PER_FILE {
            unpacked.clear();
            for (job, times) in times.iter_mut().enumerate() {
                let start = Instant::now();
                match peers.get_mut(job) {
                    Some(peer) => peer.decode(),
                    None => {
                        huff::decompress_into(&packed, &mut unpacked).expect("our own file decodes")
                    }
                }
                times.push(start.elapsed());
            }
        }
        assert!(unpacked == *bytes && peers.iter().all(|peer| peer.unpacked.starts_with(bytes)));
        let [short, long, ours] = times.map(|mut times| {
            times.sort();
            bytes.len() as f64 / 1e6 / times[times.len() / 2].as_secs_f64()
        });
        let (theirs, size) =
            (short.max(long), peers[usize::from(long > short)].packed.len() - PADDING);
        println!(
            "{name:<14}{:>10}{size:>10}{ours:>9.0}{theirs:>7.0}{:>7.2}",
            packed.len(),
            ours / theirs
        );
    }
}
