//! Memory for tensors, mapped for many at once and given back by each alone.
//!
//! Most tensors are smaller than a huge page, and faulting in small pages takes longer than decoding. So a
//! batch of them shares one mapping, which can have huge pages. Each owns its part, so none keeps the
//! others' alive.

use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::{ptr, slice};

use pyo3::ffi;
use pyo3::prelude::*;

use crate::functions::options;
use crate::page_size;

/// The allocator does as well for a shorter tensor, and for a batch with fewer bytes in longer ones.
const MIN_PART_LEN: usize = 128 << 10;
const MIN_MAPPING_LEN: usize = 16 << 20;

/// Whole pages of a mapping, as a writable buffer.
#[pyclass(frozen, module = "huffkit._native")]
pub struct Pages {
    start: *mut u8,
    len: usize,
}

// SAFETY: the pages belong to no thread, and only `Drop` changes what is mapped.
unsafe impl Send for Pages {}
// SAFETY: as above.
unsafe impl Sync for Pages {}

impl Pages {
    /// Pages for each of `sizes` that gains by them, mapped on `threads`. There are none if the system refuses.
    pub fn for_each(py: Python, sizes: &[usize], threads: usize) -> Vec<Option<Self>> {
        // SAFETY: the call has no conditions.
        let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        let rounded = |len: usize| if len < MIN_PART_LEN { 0 } else { len.next_multiple_of(page) };
        let total = sizes.iter().fold(0, |total, &len| rounded(len).saturating_add(total));
        let mut next = if total < MIN_MAPPING_LEN { None } else { map(py, total, threads) };
        let part = |&len: &usize| {
            let start = next.filter(|_| rounded(len) > 0)?;
            next = Some(start.wrapping_add(rounded(len)));
            Some(Self { start, len })
        };
        sizes.iter().map(part).collect()
    }

    /// The address of the first byte.
    pub fn start(&self) -> *mut u8 {
        self.start
    }
}

#[pymethods]
impl Pages {
    unsafe fn __getbuffer__(
        this: Bound<Self>,
        view: *mut ffi::Py_buffer,
        flags: c_int,
    ) -> PyResult<()> {
        let (start, len) = (this.get().start.cast(), this.get().len as isize);
        // SAFETY: Python gives a view to fill, and that keeps these pages alive.
        match unsafe { ffi::PyBuffer_FillInfo(view, this.as_ptr(), start, len, 0, flags) } {
            0 => Ok(()),
            _ => Err(PyErr::fetch(this.py())),
        }
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: the pages are this value's alone, and no view of them is left.
        unsafe { libc::munmap(self.start.cast(), self.len) };
    }
}

fn map(py: Python, len: usize, threads: usize) -> Option<*mut u8> {
    let (access, kind) =
        (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: a new mapping overlaps no memory that is in use.
    let start = unsafe { libc::mmap(ptr::null_mut(), len, access, kind, -1, 0) };
    if start == libc::MAP_FAILED {
        return None;
    }
    // SAFETY: the mapping has `len` bytes, and nothing else refers to it.
    let bytes = unsafe { slice::from_raw_parts_mut(start.cast::<MaybeUninit<u8>>(), len) };
    py.detach(|| page_size::map_on_threads(bytes, options(threads).usable_threads()));
    Some(start.cast())
}
