//! Doing many small files at once, with the results that doing them one after another would give.
//!
//! A job may fail merely because others ran beside it: they took the last descriptors or the last of
//! the disk, or one had yet to remove the file in its way. So after any failure the threads stop,
//! the job is done again alone, and then they go on.

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use anyhow::{Result, bail};

use super::source::Source;
use crate::cli::os::{self, FileId, Kind};

/// A larger file is done alone, with threads of its own and a progress line.
const MAX_BATCHED_LEN: u64 = 4 << 20;

/// Each thread has a temporary file. A folder takes new files one at a time, so more would queue.
const MAX_THREADS: usize = os::MAX_TEMPORARIES;

/// Cuts `sources` into groups of neighbours that `threads` threads may do at once.
///
/// A group of several has only small regular files that are named just once. No output may replace
/// one of those. Any other input might be an earlier one's output, be removed by `--rm`, or keep us
/// waiting.
pub(crate) fn groups(mut sources: &[Source], threads: usize) -> Vec<&[Source]> {
    if threads == 1 {
        return sources.chunks(1).collect();
    }
    let id_if_small = |source: &Source| {
        source.status().filter(|it| it.kind == Kind::File && it.len <= MAX_BATCHED_LEN)?.id
    };
    let ids: Vec<Option<FileId>> = sources.iter().map(id_if_small).collect();
    let mut times_named: HashMap<FileId, usize> = HashMap::new();
    for &id in ids.iter().flatten() {
        *times_named.entry(id).or_default() += 1;
    }
    let may_join = |id: &Option<FileId>| id.is_some_and(|id| times_named[&id] == 1);
    let groups = ids.chunk_by(|a, b| may_join(a) && may_join(b));
    groups.filter_map(|group| sources.split_off(..group.len())).collect()
}

/// When a job may give its output its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Commits {
    AnyOrder,
    /// Only after all jobs before it. If jobs free space, a later one that went first could keep
    /// the space that an earlier one needs only for a while.
    InOrder,
}

/// One job's place in the order of commits.
pub(crate) struct Turn<'a> {
    /// `None` if the job is done alone.
    schedule: Option<&'a Schedule>,
    index: usize,
    committed: Cell<bool>,
}

impl Turn<'_> {
    pub fn alone() -> Self {
        Self { schedule: None, index: 0, committed: Cell::new(false) }
    }

    /// Whether no other job is being done meanwhile.
    pub fn is_alone(&self) -> bool {
        self.schedule.is_none()
    }

    /// Runs the one `step` that cannot be undone, once it is this job's turn. Until that has
    /// succeeded, a job must leave nothing behind, since it may be done again.
    pub fn commit<T>(&self, step: impl FnOnce() -> Result<T>) -> Result<T> {
        let ordered = self.schedule.filter(|schedule| schedule.commits == Commits::InOrder);
        ordered.map_or(Ok(()), |schedule| schedule.wait_for_turn(self.index))?;
        let value = step()?;
        self.committed.set(true);
        ordered.inspect(|schedule| schedule.update(|state| state.committed += 1));
        Ok(value)
    }
}

/// What the threads share, from their start until they have all stopped.
struct Schedule {
    commits: Commits,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    started: usize,
    /// How many jobs have committed, if they do so in order.
    committed: usize,
    /// The first job that must be done again.
    first_failed: Option<usize>,
}

impl Schedule {
    /// The next of `jobs` to start, unless one has failed.
    fn next_job(&self, jobs: usize) -> Option<usize> {
        let mut state = lock(&self.state);
        (state.started < jobs && state.first_failed.is_none()).then(|| {
            state.started += 1;
            state.started - 1
        })
    }

    fn wait_for_turn(&self, index: usize) -> Result<()> {
        let must_wait = |state: &mut State| {
            state.committed < index && state.first_failed.is_none_or(|failed| failed > index)
        };
        let state = self.changed.wait_while(lock(&self.state), must_wait);
        if state.unwrap_or_else(PoisonError::into_inner).committed < index {
            bail!("an earlier job has failed");
        }
        Ok(())
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        change(&mut lock(&self.state));
        self.changed.notify_all();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Does `work` on each item, on up to `threads` threads. Work that ends without a [`Turn::commit`]
/// is done again alone. `report` gets the outcomes in order, each as soon as it and all before it
/// are there.
pub(crate) fn in_order<T: Sync, R: Send>(
    mut items: &[T],
    threads: usize,
    commits: Commits,
    work: impl Fn(&T, &Turn) -> (R, Result<()>) + Sync,
    mut report: impl FnMut((R, Result<()>)) + Send,
) {
    while items.len() > 1 {
        let schedule = Schedule { commits, state: Mutex::default(), changed: Condvar::new() };
        let (mut finished, mut due) = (BTreeMap::new(), 0);
        let submit = Mutex::new(|index, outcome| {
            finished.insert(index, outcome);
            while let Some(outcome) = finished.remove(&due) {
                report(outcome);
                due += 1;
            }
        });
        on_threads(threads.min(items.len()).min(MAX_THREADS), || {
            while let Some(index) = schedule.next_job(items.len()) {
                let turn = Turn { schedule: Some(&schedule), index, committed: Cell::new(false) };
                let outcome = work(&items[index], &turn);
                if turn.committed.get() {
                    lock(&submit)(index, outcome);
                } else {
                    let earliest = |failed: Option<usize>| failed.map_or(index, |it| it.min(index));
                    schedule
                        .update(|state| state.first_failed = Some(earliest(state.first_failed)));
                }
            }
        });
        let (started, rest) = items.split_at(lock(&schedule.state).started);
        for (index, item) in started.iter().enumerate().skip(due) {
            report(finished.remove(&index).unwrap_or_else(|| work(item, &Turn::alone())));
        }
        items = rest;
    }
    items.iter().for_each(|item| report(work(item, &Turn::alone())));
}

/// Runs `serve` on this thread and on others, up to `threads` in all.
fn on_threads(threads: usize, serve: impl Fn() + Sync) {
    let helper = || {
        os::leave_recorded_core();
        serve();
    };
    os::record_core();
    thread::scope(|scope| {
        for _ in 1..threads {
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
