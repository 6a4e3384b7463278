//! Keeping page faults out of a call. The pages of a new output are mapped one by one as they are
//! first written, and that can take longer than the coding does. Nothing here changes a result.

use std::mem::MaybeUninit;

use crate::system::{Advice, advise, is_resident};

/// The size of a huge page on x86-64, and on ARM with pages of 4 KiB.
pub const HUGE_PAGE: usize = 2 << 20;

/// Advice must start on a page. This is a multiple of every usual size of page.
const PAGE_MULTIPLE: usize = 64 << 10;

/// glibc maps a block afresh if it is larger than any that was freed, within these sizes.
const MAPPED_SIZES: std::ops::Range<usize> = 128 << 10..32 << 20;

/// Asks for huge pages, as NumPy does for its arrays, if any lie wholly within `output`.
pub fn prefer_huge(output: &mut [MaybeUninit<u8>]) {
    advise(whole_pages::<HUGE_PAGE>(output), Advice::HugePages);
}

/// Maps the pages of an output that will be written whole, in one system call, which counts where there
/// are no huge pages. Several `threads` do better to share the faults. A large output is left alone too,
/// so that Ctrl-C or an error can stop it early.
pub fn map_now(output: &mut [MaybeUninit<u8>], threads: usize) {
    if threads == 1 && MAPPED_SIZES.contains(&output.len()) {
        let pages = whole_pages::<PAGE_MULTIPLE>(output);
        // Walking through pages that are mapped already would add a tenth to the call.
        if !pages.last_chunk::<PAGE_MULTIPLE>().is_some_and(|last| is_resident(&last[0])) {
            advise(pages, Advice::Populate);
        }
    }
}

/// Lets glibc reuse memory for outputs of `capacity` bytes that are shortened before they are freed.
/// It would never see a block of that size freed, and so would map each one afresh.
pub fn allow_reuse(capacity: usize) {
    if cfg!(target_env = "gnu") && MAPPED_SIZES.contains(&capacity) {
        let mut block = Vec::<u8>::new();
        _ = block.try_reserve_exact(capacity + PAGE_MULTIPLE);
        std::hint::black_box(block);
    }
}

/// The part of `bytes` that is made of aligned pages of this `SIZE`.
pub fn whole_pages<const SIZE: usize>(bytes: &mut [MaybeUninit<u8>]) -> &mut [MaybeUninit<u8>] {
    let skipped = bytes.as_ptr().align_offset(SIZE).min(bytes.len());
    bytes[skipped..].as_chunks_mut::<SIZE>().0.as_flattened_mut()
}
