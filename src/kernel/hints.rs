//! Hints to the CPU and the compiler, and a check for tests. None changes a correct result.

use std::mem::MaybeUninit;

/// The bytes that one prefetch brings in.
pub(super) const CACHE_LINE: usize = 64;

/// In tests and under the fuzzer, fills `spare` with junk. A byte that is then left unwritten comes
/// out wrong, where it might have come out right from the buffer's last use.
#[inline(always)]
pub(super) fn poison(spare: &mut [MaybeUninit<u8>]) -> &mut [MaybeUninit<u8>] {
    if cfg!(debug_assertions) {
        spare.fill(MaybeUninit::new(0xA5));
    }
    spare
}

/// Hints that the byte `offset` from `start` will be needed. It may be any address at all.
#[inline(always)]
pub(super) fn prefetch<T>(_start: *const T, _offset: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has the instruction, and it never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_start.wrapping_byte_add(_offset).cast());
    }
}

/// Hints that all of `bytes` will be needed.
#[inline(always)]
pub(crate) fn prefetch_all(bytes: &[u8]) {
    (0..bytes.len()).step_by(CACHE_LINE).for_each(|offset| prefetch(bytes.as_ptr(), offset));
}

/// For a loop that is about to pass through `len` bytes from `start`: hints at as many further on, so
/// that they arrive from memory before it gets there.
#[inline(always)]
pub(crate) fn prefetch_ahead(start: *const u8, len: usize) {
    const DISTANCE: usize = 2 << 10;
    (0..len).step_by(CACHE_LINE).for_each(|offset| prefetch(start, DISTANCE + offset));
}

/// Makes the compiler finish computing these two values here. Otherwise it defers that, keeps
/// their operands instead, and runs out of x86-64's sixteen registers.
macro_rules! force_evaluation {
    ($a:expr, $b:expr) => {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the assembly is only a comment.
        unsafe {
            std::arch::asm!(
                "/* {} {} */",
                inout(reg) $a,
                inout(reg) $b,
                options(readonly, nostack, preserves_flags)
            )
        };
    };
}
pub(super) use force_evaluation;
