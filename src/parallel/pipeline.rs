//! Running jobs on several threads, while reading and writing them in order.
//!
//! All threads do the same: read a job, work on it, and submit its output to the [`Queue`].
//! The thread that submits the output that is due writes it, and any waiting behind it. So a job
//! usually stays in one core's cache from input to output, and no thread waits for another's work.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, TryLockError};
use std::thread;
use std::time::{Duration, Instant};

use super::queue::{Queue, lock};
use super::threads::Threads;
use crate::error::{Error, Result};

/// Threads start only once the jobs have covered this many original bytes, and more are to come.
const BYTES_BEFORE_THREADS: u64 = 512 << 10;

/// How long a thread spins for its turn to read, before it sleeps. A read from the page cache takes
/// less than this, and on a busy host waking up can take far more.
const SPIN: Duration = Duration::from_micros(200);

/// How far the reading of jobs has come.
pub(super) struct Progress {
    /// Whether another job may follow, or the error that lies after this one.
    pub more: Result<bool>,
    /// The original bytes in all jobs so far.
    pub bytes: u64,
}

/// What is done to every job. Each thread has one input. Inputs and outputs are reused.
pub(super) struct Stages<R, F, W> {
    /// Fills an input.
    pub read: R,
    /// Turns an input into an output, and returns the bytes that it is charged. If it fails, what it
    /// has put in the output is still written.
    pub work: F,
    /// Gets the outputs in the order that their inputs were read.
    pub write: W,
}

/// The type of [`Stages`] for an input and an output, since an alias cannot name closures.
macro_rules! stages_of {
    ($input:ty, $output:ty $(, $read_write:path, $work:path)?) => {
        Stages<
            impl FnMut(&mut $input) -> Progress $(+ $read_write)?,
            impl Fn(&mut $input, &mut $output) -> Result<usize> $(+ $work)?,
            impl FnMut(&mut $output) -> Result<()> $(+ $read_write)?,
        >
    };
}
pub(super) use stages_of;

/// Does every job on the calling thread.
pub(super) fn run_here<I: Default, O: Default>(stages: stages_of!(I, O)) -> Result<()> {
    let Stages { mut read, work, mut write } = stages;
    let (mut input, mut output) = (I::default(), O::default());
    loop {
        let more = read(&mut input).more;
        let worked = work(&mut input, &mut output);
        if !write(&mut output).and(worked).and(more)? {
            return Ok(());
        }
    }
}

/// Does every job on `threads`. An error sets `failed`, so that a read in progress can give up.
pub(super) fn run<I: Default, O: Default + Send>(
    threads: Threads,
    failed: &AtomicBool,
    stages: stages_of!(I, O, Send, Sync),
) -> Result<()> {
    if threads.count == 1 {
        return run_here(stages);
    }
    let Stages { read, work, write } = stages;
    let source = Mutex::new(Source { read, next: Some(0) });
    let (queue, write, first_error) =
        (Queue::<(O, Option<Error>)>::new(), Mutex::new(write), Mutex::new(None));
    let write_job = |(output, error): &mut (O, Option<Error>)| {
        lock(&write)(output).and(error.take().map_or(Ok(()), Err))
    };

    // One thread's loop. The first thread is given a way to start the others.
    let serve = |mut start_threads: Option<&dyn Fn()>| {
        // However this thread leaves, even by a panic in the caller's reader or writer, the others
        // must not wait for it.
        let _stop = OnDrop(|| queue.stop());
        let (mut input, mut slept) = (I::default(), false);
        while let Some(mut slot) = queue.take_slot() {
            let Some(mut source) = spin_then_lock(&source, &mut slept) else { return };
            let Some(number) = source.next else { return };
            let Progress { more, bytes } = (source.read)(&mut input);
            let has_more = matches!(more, Ok(true));
            source.next = has_more.then_some(number + 1);
            drop(source);
            if let Some(start) =
                start_threads.take_if(|_| has_more && bytes >= BYTES_BEFORE_THREADS)
            {
                start();
            }
            let (output, error) = &mut slot.output;
            let len = work(&mut input, output).and_then(|len| more.map(|_| len));
            let len = len.map_err(|it| *error = Some(it)).unwrap_or(0);
            if let Err(error) = queue.submit(number, slot, len, write_job) {
                *lock(&first_error) = Some(error);
                return failed.store(true, Ordering::Relaxed);
            }
        }
    };
    let helper = || {
        (threads.on_start)();
        serve(None);
    };
    thread::scope(|scope| {
        serve(Some(&|| {
            let count = threads.affordable();
            queue.set_threads(count);
            for _ in 1..count {
                // The threads that do start are enough to finish, even if that is only this one.
                if thread::Builder::new().spawn_scoped(scope, helper).is_err() {
                    break;
                }
                // The new thread may have landed on this core. This lets it run, and so move away.
                thread::yield_now();
            }
        }));
    });
    lock(&first_error).take().map_or(Ok(()), Err)
}

struct Source<R> {
    read: R,
    /// The number of the next job, or `None` after the last.
    next: Option<u64>,
}

/// Locks `mutex`, or returns `None` after a panic. A thread sleeps only if that takes over [`SPIN`],
/// or if it `slept` last time: the input is then a slow pipe, whose other end needs the core.
fn spin_then_lock<'a, T>(mutex: &'a Mutex<T>, slept: &mut bool) -> Option<MutexGuard<'a, T>> {
    let mut start = None;
    loop {
        match mutex.try_lock() {
            Err(TryLockError::WouldBlock) => std::hint::spin_loop(),
            result => {
                *slept = false;
                return result.ok();
            }
        }
        if *slept || start.get_or_insert_with(Instant::now).elapsed() > SPIN {
            *slept = true;
            return mutex.lock().ok();
        }
    }
}

struct OnDrop<F: Fn()>(F);

impl<F: Fn()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}
