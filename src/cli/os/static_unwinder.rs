//! Links GCC's unwinder into the binary, which spares each run the loading of `libgcc_s`: a tenth
//! of the time on a small file. Only the binaries include this, so the library imposes nothing.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}
