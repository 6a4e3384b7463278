//! How many threads to start.

use std::num::NonZero;
use std::thread;

/// Input and output take turns, so more threads than this would add only memory.
const MAX_THREADS: usize = 64;

/// More than a thread needs for its stack, its share of the jobs and its tables.
const THREAD_MEMORY: usize = 16 << 20;

/// With a smaller share, a thread's work is over before it has repaid its start.
const BYTES_PER_THREAD: u64 = 1 << 20;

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

    /// No more threads than a run of `len` original bytes would repay.
    pub fn for_len(self, len: u64) -> Self {
        match usize::try_from(len / BYTES_PER_THREAD).unwrap_or(usize::MAX) {
            ..2 => Self::ONE,
            most => Self { count: self.wanted().min(most), ..self },
        }
    }

    fn wanted(self) -> usize {
        let cores = || thread::available_parallelism().map_or(1, NonZero::get);
        NonZero::new(self.count).map_or_else(cores, NonZero::get).min(MAX_THREADS)
    }

    /// How many threads to run: as many as are wanted, if there is memory for them.
    ///
    /// An allocation that fails in the middle of a job aborts the process. So this first asks for
    /// each thread's memory in a way that may fail. It touches none, and gives it all back.
    pub fn affordable(self) -> usize {
        let mut shares: [Vec<u8>; MAX_THREADS] = [const { Vec::new() }; _];
        let granted =
            shares[..self.wanted()].iter_mut().map(|share| share.try_reserve(THREAD_MEMORY));
        let count = granted.take_while(Result::is_ok).count();
        std::hint::black_box(&shares);
        count.max(1)
    }
}
