//! Doing many small files at once, as if they were done one after another.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use super::os::{self, FileId};
use super::paths::is_dash;

/// A larger file is done alone, with threads of its own and a progress line.
const LARGEST: u64 = 4 << 20;

/// Each thread has a temporary file. A folder takes new files one at a time, so more would queue.
const MAX_THREADS: usize = os::MOST_TEMPORARIES;

/// Each thread has an input and an output open, and at times their folder.
const FILES_PER_THREAD: usize = 3;

/// Enough for the standard streams, and for some more that the parent left open.
const OTHER_OPEN_FILES: usize = 16;

/// Cuts `paths` into groups of neighbours that `threads` threads may do at once.
///
/// A group of several has only small regular files that are named just once. No output may replace
/// one of those. Any other input might be an earlier one's output, be removed by `--rm`, or keep us
/// waiting.
pub(super) fn groups(mut paths: &[PathBuf], threads: usize) -> Vec<&[PathBuf]> {
    if threads == 1 {
        return paths.chunks(1).collect();
    }
    let id_if_small = |path: &PathBuf| os::id_if_small(path, LARGEST).filter(|_| !is_dash(path));
    let ids: Vec<Option<FileId>> = paths.iter().map(id_if_small).collect();
    let mut times_named: HashMap<FileId, usize> = HashMap::new();
    for &id in ids.iter().flatten() {
        *times_named.entry(id).or_default() += 1;
    }
    let may_join = |id: &Option<FileId>| id.is_some_and(|id| times_named[&id] == 1);
    let groups = ids.chunk_by(|a, b| may_join(a) && may_join(b));
    groups.filter_map(|group| paths.split_off(..group.len())).collect()
}

/// Does `work` on each item, on up to `threads` threads. `report` gets the results in order, each
/// as soon as it and all before it are there.
pub(super) fn in_order<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    work: impl Fn(&T) -> R + Sync,
    mut report: impl FnMut(R) + Send,
) {
    if let [item] = items {
        return report(work(item));
    }
    let (mut finished, mut due) = (BTreeMap::new(), 0);
    let hand_in = Mutex::new(|index: usize, result: R| {
        finished.insert(index, result);
        while let Some(result) = finished.remove(&due) {
            report(result);
            due += 1;
        }
    });
    let next = AtomicUsize::new(0);
    let serve = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(result) = items.get(index).map(&work) else { return };
            let Ok(mut hand_in) = hand_in.lock() else { return };
            hand_in(index, result);
        }
    };
    let helper = || {
        os::leave_noted_core();
        serve();
    };

    let by_files = os::most_open_files().saturating_sub(OTHER_OPEN_FILES) / FILES_PER_THREAD;
    os::note_core();
    thread::scope(|scope| {
        for _ in 1..threads.min(items.len()).min(by_files).min(MAX_THREADS) {
            // The threads that do start are enough to finish, even if that is only this one.
            if thread::Builder::new().spawn_scoped(scope, helper).is_err() {
                break;
            }
            // The new thread may have landed on this core. This lets it run, and so move away.
            thread::yield_now();
        }
        serve();
    });
}
