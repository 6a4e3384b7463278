//! The system calls that Rust's standard library has no safe form of.

use std::fs::File;
use std::io;
use std::mem::MaybeUninit;

/// What the system is told about some memory.
pub enum Advice {
    /// It should have huge pages.
    HugePages,
    /// It should have only small pages.
    #[cfg(target_os = "linux")]
    SmallPages,
    /// It is about to be written, so its pages should be mapped now.
    Populate,
}

/// Advises Linux about `pages`, which start on a page. It does no harm if the advice is refused.
#[cfg(target_os = "linux")]
pub fn advise(pages: &mut [MaybeUninit<u8>], advice: Advice) {
    let advice = match advice {
        Advice::HugePages => libc::MADV_HUGEPAGE,
        Advice::SmallPages => libc::MADV_NOHUGEPAGE,
        Advice::Populate => libc::MADV_POPULATE_WRITE,
    };
    if !pages.is_empty() {
        // SAFETY: the range is borrowed, and no advice changes its contents or its access.
        unsafe { libc::madvise(pages.as_mut_ptr().cast(), pages.len(), advice) };
    }
}

/// Other systems take no such advice.
#[cfg(not(target_os = "linux"))]
pub fn advise(_pages: &mut [MaybeUninit<u8>], _advice: Advice) {}

/// Whether the page that starts with this byte is known to be in memory.
#[cfg(target_os = "linux")]
pub fn is_resident(page: &MaybeUninit<u8>) -> bool {
    let mut status = 0;
    // SAFETY: the call writes one byte for each page, and one byte lies in one page.
    unsafe { libc::mincore(std::ptr::from_ref(page).cast_mut().cast(), 1, &mut status) };
    status & 1 == 1
}

/// Other systems are not asked.
#[cfg(not(target_os = "linux"))]
pub fn is_resident(_page: &MaybeUninit<u8>) -> bool {
    false
}

/// A file of our own for a descriptor that the caller keeps open during the call.
#[cfg(unix)]
pub fn duplicate(descriptor: u32) -> io::Result<Option<File>> {
    let descriptor = descriptor.try_into().map_err(io::Error::other)?;
    // SAFETY: the descriptor is not negative, and it is open for as long as it is borrowed.
    let borrowed = unsafe { std::os::fd::BorrowedFd::borrow_raw(descriptor) };
    Ok(Some(borrowed.try_clone_to_owned()?.into()))
}

/// Elsewhere Python's descriptors are not the system's.
#[cfg(not(unix))]
pub fn duplicate(_descriptor: u32) -> io::Result<Option<File>> {
    Ok(None)
}
