//! Mapping a large output in whichever size of page comes faster. Nothing here changes a result.
//!
//! Huge pages are usually several times as fast as small ones. They are slower if a virtual machine has
//! given its free huge pages back to its host, or if Linux must first compact its memory. Only the clock
//! can tell.

use std::mem::MaybeUninit;
use std::thread;
use std::time::{Duration, Instant};

use crate::pages::{HUGE_PAGE, whole_pages};
use crate::system::{Advice, advise};

/// No more than this is mapped before it is written, so that Ctrl-C or an error can stop a call early.
const MAX_MAPPED_AHEAD: usize = 128 << 20;

/// Small pages are timed on this many bytes.
const TRIAL_LEN: usize = HUGE_PAGE / 8;

/// Fewer bytes would not repay the start of a thread.
const MIN_SHARE: usize = 4 * HUGE_PAGE;

/// Maps the pages of a new `output`, which starts on a page, on at most this many `threads`.
pub fn map_on_threads(output: &mut [MaybeUninit<u8>], threads: usize) {
    let Some((trial, rest)) = output.split_at_mut_checked(TRIAL_LEN) else { return };
    let allowance = time_to_map(trial) * (HUGE_PAGE / TRIAL_LEN) as u32;

    let pages = whole_pages::<HUGE_PAGE>(rest);
    advise(pages, Advice::HugePages);
    let len = pages.len().min(MAX_MAPPED_AHEAD);
    let share_len = len.div_ceil(threads).next_multiple_of(HUGE_PAGE).max(MIN_SHARE);
    let mut shares = pages[..len].chunks_mut(share_len);
    let own_share = shares.next().unwrap_or_default();
    thread::scope(|scope| {
        for share in shares {
            // If the thread cannot start, its pages are mapped when they are written.
            _ = thread::Builder::new().spawn_scoped(scope, move || map_share(share, allowance));
        }
        map_share(own_share, allowance);
    });
}

/// Maps huge pages until one takes longer than `allowance`, and then small ones.
fn map_share(mut pages: &mut [MaybeUninit<u8>], allowance: Duration) {
    while let Some(page) = pages.split_off_mut(..HUGE_PAGE)
        && time_to_map(page) <= allowance
    {}
    advise(pages, Advice::SmallPages);
    // One long call would hold a lock that the other threads need in order to change their advice.
    pages.chunks_mut(TRIAL_LEN).for_each(|part| advise(part, Advice::Populate));
}

fn time_to_map(pages: &mut [MaybeUninit<u8>]) -> Duration {
    let start = Instant::now();
    advise(pages, Advice::Populate);
    start.elapsed()
}
