//! Running jobs on several threads, while reading and writing them in order.
//!
//! All threads do the same: read a job, work on it, and hand it in. Whoever hands in the job that
//! is due writes it, and any that were waiting behind it. So a job usually stays in one core's
//! cache from input to output, and no thread sleeps while there is a free job to fill.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use crate::error::Error;

/// Input and output take turns, so more threads than this would add only memory.
const MAX_THREADS: usize = 64;

/// Threads start only once the jobs have covered this many original bytes, and more are to come.
const BYTES_BEFORE_THREADS: u64 = 512 << 10;

/// More than a thread needs for its stack, its share of the jobs and its tables.
const THREAD_MEMORY: usize = 12 << 20;

/// How far the reading of jobs has come.
pub(super) struct Progress {
    /// Whether another job may follow.
    pub more: bool,
    /// The original bytes in all jobs so far.
    pub bytes: u64,
}

/// How many threads to use, and how to start them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Threads {
    /// 0 for one for each core.
    pub count: usize,
    /// What each new thread does first.
    pub on_start: fn(),
}

impl Threads {
    pub const ONE: Self = Self { count: 1, on_start: || () };

    /// How many threads to run: as many as are wanted, if there is memory for them.
    ///
    /// An allocation that fails in the middle of a job aborts the process. So this first asks for
    /// each thread's memory in a way that may fail. It touches none, and gives it all back.
    fn affordable(self) -> usize {
        let cores = || thread::available_parallelism().map_or(1, NonZero::get);
        let wanted = NonZero::new(self.count).map_or_else(cores, NonZero::get).min(MAX_THREADS);
        let mut shares: [Vec<u8>; MAX_THREADS] = [const { Vec::new() }; _];
        let granted = shares[..wanted].iter_mut().map(|share| share.try_reserve(THREAD_MEMORY));
        let count = granted.take_while(Result::is_ok).count();
        std::hint::black_box(&shares);
        count.max(1)
    }
}

/// What is done to every job.
pub(super) struct Stages<R, F, W> {
    /// Fills a job, which may be a used one.
    pub read: R,
    pub work: F,
    /// Gets the jobs in the order that they were read. Its first error ends the run.
    pub write: W,
}

/// Does every job on the calling thread.
pub(super) fn run_here<Job: Default>(
    stages: Stages<
        impl FnMut(&mut Job) -> Progress,
        impl Fn(&mut Job),
        impl FnMut(&mut Job) -> Result<(), Error>,
    >,
) -> Result<(), Error> {
    let Stages { mut read, work, mut write } = stages;
    let (mut job, mut more) = (Job::default(), true);
    while more {
        more = read(&mut job).more;
        work(&mut job);
        write(&mut job)?;
    }
    Ok(())
}

/// Does every job on `threads`. An error sets `failed`, so that a read in progress can give up.
pub(super) fn run<Job: Default + Send>(
    threads: Threads,
    failed: &AtomicBool,
    stages: Stages<
        impl FnMut(&mut Job) -> Progress + Send,
        impl Fn(&mut Job) + Sync,
        impl FnMut(&mut Job) -> Result<(), Error> + Send,
    >,
) -> Result<(), Error> {
    let Stages { read, work, mut write } = stages;
    let write = |job: &mut Job| write(job).inspect_err(|_| failed.store(true, Ordering::Relaxed));
    let pipeline = Pipeline {
        source: Mutex::new(Source { read, next: Some(0) }),
        work,
        write: Mutex::new(write),
        queue: Mutex::new(Queue {
            free: Vec::new(),
            allowance: 1,
            finished: BTreeMap::new(),
            due: 0,
            stopped: false,
            error: None,
        }),
        job_freed: Condvar::new(),
    };
    thread::scope(|scope| {
        pipeline.serve(Some(&|| {
            let count = threads.affordable();
            // A job for each thread, and half as many again to wait their turn. This bounds memory.
            lock(&pipeline.queue).allowance += count + count / 2 - 1;
            let pipeline = &pipeline;
            let helper = move || {
                (threads.on_start)();
                pipeline.serve(None);
            };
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
    lock(&pipeline.queue).error.take().map_or(Ok(()), Err)
}

struct Pipeline<Job, R, F, W> {
    source: Mutex<Source<R>>,
    work: F,
    write: Mutex<W>,
    queue: Mutex<Queue<Job>>,
    job_freed: Condvar,
}

struct Source<R> {
    read: R,
    /// The number of the next job, or `None` after the last.
    next: Option<u64>,
}

struct Queue<Job> {
    free: Vec<Job>,
    /// How many more jobs may be created.
    allowance: usize,
    /// Jobs that wait their turn to be written, by number.
    finished: BTreeMap<u64, Job>,
    /// The number of the job that is being written, or is to be written next.
    due: u64,
    /// Whether to read no more: the input has ended, or something has failed.
    stopped: bool,
    error: Option<Error>,
}

impl<Job, R, F, W> Pipeline<Job, R, F, W>
where
    Job: Default,
    R: FnMut(&mut Job) -> Progress,
    F: Fn(&mut Job),
    W: FnMut(&mut Job) -> Result<(), Error>,
{
    /// One thread's loop. The first thread is given a way to start the others.
    fn serve(&self, mut start_threads: Option<&dyn Fn()>) {
        // However this thread leaves, even by a panic in the caller's reader or writer, the others
        // must not wait for it.
        let _stop = OnDrop(|| {
            lock(&self.queue).stopped = true;
            self.job_freed.notify_all();
        });
        while let Some(mut job) = self.free_job() {
            let Ok(mut source) = self.source.lock() else { return };
            let Some(number) = source.next else { return };
            let Progress { more, bytes } = (source.read)(&mut job);
            source.next = more.then_some(number + 1);
            drop(source);
            if let Some(start) = start_threads.take_if(|_| more && bytes >= BYTES_BEFORE_THREADS) {
                start();
            }
            (self.work)(&mut job);
            self.hand_in(number, job);
        }
    }

    /// Waits for a job to fill, or returns `None` once the run has stopped.
    fn free_job(&self) -> Option<Job> {
        let mut queue = lock(&self.queue);
        while !queue.stopped {
            if let Some(job) = queue.free.pop() {
                return Some(job);
            }
            if queue.allowance > 0 {
                queue.allowance -= 1;
                return Some(Job::default());
            }
            queue = self.job_freed.wait(queue).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    /// Queues a finished job, then writes for as long as the job that is due is ready.
    fn hand_in(&self, number: u64, job: Job) {
        let mut queue = lock(&self.queue);
        queue.finished.insert(number, job);
        let mut due = queue.due;
        while let Some(mut job) = queue.finished.remove(&due) {
            drop(queue);
            let written = lock(&self.write)(&mut job);
            queue = lock(&self.queue);
            if let Err(error) = written {
                // `due` stays at a job that is gone, so nothing more is written.
                (queue.error, queue.stopped) = (Some(error), true);
                return;
            }
            due += 1;
            queue.due = due;
            queue.free.push(job);
            self.job_freed.notify_one();
        }
    }
}

/// Locks `mutex` even after a panic, which the scope passes on once every thread has ended.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct OnDrop<F: Fn()>(F);

impl<F: Fn()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}
