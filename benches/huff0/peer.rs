//! huff0, called as zstd calls it.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};

// Only its C library is wanted: huff0 is not in the Rust bindings.
use zstd_sys as _;

/// The most that huff0 takes in one call.
const MAX_BLOCK: usize = 128 << 10;

/// huff0 with its buffers, all allocated ahead.
pub struct Huff0 {
    block_len: usize,
    packed: Vec<u8>,
    /// The size of each block in `packed`.
    pub sizes: Vec<usize>,
    pub unpacked: Vec<u8>,
    workspace: Vec<u64>,
    /// `HUF_flags_bmi2` where the CPU has it, which also turns on the assembly decoder.
    flags: c_int,
}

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

impl Huff0 {
    /// For an input of `len` bytes, which is coded in blocks of at most `piece_len`.
    pub fn new(len: usize, piece_len: usize) -> Self {
        #[cfg(target_arch = "x86_64")]
        let bmi2 = is_x86_feature_detected!("bmi2");
        #[cfg(not(target_arch = "x86_64"))]
        let bmi2 = false;
        Self {
            block_len: piece_len.min(MAX_BLOCK),
            // With room to spare, huff0 takes its faster path without bounds checks.
            packed: vec![0; len + 2 * MAX_BLOCK],
            sizes: Vec::new(),
            unpacked: vec![0; len],
            workspace: vec![0; 2048],
            flags: bmi2.into(),
        }
    }

    pub fn encode(&mut self, input: &[u8]) {
        self.sizes.clear();
        let mut room = &mut self.packed[..];
        for block in input.chunks(self.block_len) {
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

    pub fn decode(&mut self) {
        let mut table = [0u32; 1 + (1 << 12)];
        let mut rest = &self.packed[..];
        for (block, &size) in self.unpacked.chunks_mut(self.block_len).zip(&self.sizes) {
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
