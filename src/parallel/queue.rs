//! The outputs of jobs, which are finished in any order and written in the order of their numbers.
//!
//! On a busy machine any thread may be descheduled for milliseconds. The others carry on meanwhile,
//! and their outputs wait here. A budget of memory bounds how far ahead they get.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::base::Base;
use crate::error::Result;

/// The budget is this much for each thread, and a backlog that grows as jobs are written. So a run
/// whose writer is stuck from the start takes little memory.
const THREAD_BUDGET: usize = 1 << 20;
const MAX_BACKLOG: usize = 8 << 20;

/// Every output is charged at least this much, which bounds their number.
const MIN_CHARGE: usize = 256 << 10;

/// What an output of `len` bytes is charged. Reading a `base` takes memory too, so then fewer may wait.
pub(super) fn charge(len: usize, base: &Base) -> usize {
    if base.is_empty() { len } else { 2 * len }
}

/// A job's output, whose buffers are reused.
#[derive(Default)]
pub(super) struct Slot<Output> {
    pub output: Output,
    /// The most that it has been charged for the bytes that it has held.
    charge: usize,
}

pub(super) struct Queue<Output> {
    state: Mutex<State<Output>>,
    slot_freed: Condvar,
}

#[derive(Default)]
struct State<Output> {
    free: Vec<Slot<Output>>,
    /// The outputs that wait their turn, by number.
    finished: BTreeMap<u64, Slot<Output>>,
    /// The number of the output that is being written, or is to be written next.
    due: u64,
    /// The sum of all slots' charges.
    charged: usize,
    threads: usize,
    /// How many threads wait for a slot.
    waiting: usize,
    /// Whether to start no more jobs: the input has ended, or something has failed.
    stopped: bool,
}

impl<Output> State<Output> {
    fn budget(&self) -> usize {
        let earned = self.due.saturating_mul(MIN_CHARGE as u64);
        self.threads * THREAD_BUDGET + earned.min(MAX_BACKLOG as u64) as usize
    }
}

impl<Output: Default> Queue<Output> {
    pub fn new() -> Self {
        let state = State { threads: 1, ..State::default() };
        Self { state: Mutex::new(state), slot_freed: Condvar::new() }
    }

    pub fn set_threads(&self, threads: usize) {
        lock(&self.state).threads = threads;
    }

    pub fn stop(&self) {
        let mut state = lock(&self.state);
        state.stopped = true;
        if state.waiting > 0 {
            self.slot_freed.notify_all();
        }
    }

    /// Waits until the budget allows another job, or returns `None` once the run has stopped.
    pub fn take_slot(&self) -> Option<Slot<Output>> {
        let mut state = lock(&self.state);
        while !state.stopped {
            let used = state.free.pop();
            let others = state.charged - used.as_ref().map_or(0, |slot| slot.charge);
            if others <= state.budget() {
                return Some(used.unwrap_or_default());
            }
            // Over the budget, free slots are dropped, and when none is left the thread waits.
            state.charged = others;
            if used.is_none() {
                state.waiting += 1;
                state = self.slot_freed.wait(state).unwrap_or_else(PoisonError::into_inner);
                state.waiting -= 1;
            }
        }
        None
    }

    /// Queues an output of `len` bytes, then writes for as long as the one that is due is ready.
    pub fn submit(
        &self,
        number: u64,
        mut slot: Slot<Output>,
        len: usize,
        mut write: impl FnMut(&mut Output) -> Result<()>,
    ) -> Result<()> {
        // A long job takes long, so fewer of them bridge a pause. Their threads also need more memory.
        let charge = len.max(MIN_CHARGE) + 2 * len.saturating_sub(MIN_CHARGE);
        let growth = charge.saturating_sub(slot.charge);
        slot.charge += growth;
        let mut state = lock(&self.state);
        state.charged += growth;
        state.finished.insert(number, slot);
        let mut due = state.due;
        while let Some(mut slot) = state.finished.remove(&due) {
            drop(state);
            // After an error `due` stays at an output that is gone, so nothing more is written.
            write(&mut slot.output)?;
            due += 1;
            state = lock(&self.state);
            state.due = due;
            state.free.push(slot);
            if state.waiting > 0 {
                self.slot_freed.notify_one();
            }
        }
        Ok(())
    }
}

/// Locks `mutex` even after a panic, which the scope passes on once every thread has ended.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    #[test]
    fn others_run_ahead_of_a_late_job_as_far_as_the_budget_and_all_is_written_in_order() {
        let (queue, written) = (Queue::new(), Mutex::new(Vec::new()));
        let submit = |number: u64, mut slot: Slot<u64>| {
            slot.output = number;
            let write = |output: &mut u64| {
                lock(&written).push(*output);
                Ok(())
            };
            queue.submit(number, slot, MIN_CHARGE, write).unwrap();
        };
        (0..100).for_each(|number| submit(number, queue.take_slot().unwrap()));
        let late = queue.take_slot().unwrap();
        thread::scope(|scope| {
            scope
                .spawn(|| (101..200).for_each(|number| submit(number, queue.take_slot().unwrap())));
            while lock(&queue.state).waiting == 0 {
                thread::yield_now();
            }
            let ahead = lock(&queue.state).finished.len();
            submit(100, late);
            assert_eq!(ahead, (THREAD_BUDGET + MAX_BACKLOG) / MIN_CHARGE);
        });
        assert!(lock(&written).iter().copied().eq(0..200));
    }
}
