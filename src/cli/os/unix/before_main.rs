//! What the linker and the loader do before `main` runs.

#![allow(unsafe_code)]

use std::sync::atomic::{AtomicBool, Ordering};

// Linking GCC's unwinder in spares each run the loading of `libgcc_s`, which is a tenth of the time
// on a small file.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}

// SAFETY: the loader calls each function in this section once, and ours needs no runtime.
#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static BEFORE_MAIN: extern "C" fn() = before_main;

static SIGPIPE_WAS_IGNORED: AtomicBool = AtomicBool::new(false);

/// Whether the parent ignored `SIGPIPE`. By `main`, Rust's runtime has ignored it in any case.
pub(super) fn sigpipe_was_ignored() -> bool {
    SIGPIPE_WAS_IGNORED.load(Ordering::Relaxed)
}

extern "C" fn before_main() {
    // SAFETY: the call installs no handler.
    let inherited = unsafe { libc::signal(libc::SIGPIPE, libc::SIG_IGN) };
    SIGPIPE_WAS_IGNORED.store(inherited == libc::SIG_IGN, Ordering::Relaxed);
    plug_closed_streams();
}

/// Rust's runtime turns a closed standard stream into `/dev/null`, where a closed input would pass
/// for an empty one. This gets there first and opens it the wrong way round, which `streams` spots.
fn plug_closed_streams() {
    for (descriptor, wrong_way) in [(0, libc::O_WRONLY), (1, libc::O_RDONLY)] {
        // SAFETY: `fcntl` takes any number, and the path is a C string. `open` returns the lowest
        // free descriptor, which is this one.
        unsafe {
            if libc::fcntl(descriptor, libc::F_GETFD) == -1 {
                libc::open(c"/dev/null".as_ptr(), wrong_way);
            }
        }
    }
}
