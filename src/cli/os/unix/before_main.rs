//! What the linker and the loader do before `main` runs.

#![allow(unsafe_code)]

// Linking GCC's unwinder in spares each run the loading of `libgcc_s`, which is a tenth of the time
// on a small file.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}

// SAFETY: the loader calls each function in this section once, and ours needs no runtime.
#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static BEFORE_MAIN: extern "C" fn() = plug_closed_streams;

/// Rust's runtime turns a closed standard stream into `/dev/null`, where a closed input would pass
/// for an empty one. This gets there first and opens it the wrong way round, which `streams` spots.
extern "C" fn plug_closed_streams() {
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
