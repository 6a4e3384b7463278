//! `huffkit._native`: the compiled part of the Python package, over the library's public API.
//!
//! | Source file | Holds |
//! | --- | --- |
//! | `functions` | `compress`, `decompress` and `decompress_into` |
//! | `reader`, `writer` | the two halves of a `HuffFile` |
//! | `base` | a buffer or some files as a base |
//! | `source`, `position` | a Python file object as a `Read` and `Seek` |
//! | `sink` | where an encoder's blocks go first |
//! | `buffer`, `mapping`, `system`, `callback` | Python's memory, that of tensors, system calls, and calls that a thread may exit in; all the crate's `unsafe` |
//! | `pages`, `page_size` | keeping page faults out of a call |
//! | `gil`, `error` | working without the GIL while heeding Ctrl-C, and errors as exceptions |

mod base;
#[allow(unsafe_code)]
mod buffer;
#[allow(unsafe_code)]
mod callback;
mod error;
mod functions;
mod gil;
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod mapping;
#[cfg(target_os = "linux")]
mod page_size;
mod pages;
mod position;
mod reader;
mod sink;
mod source;
#[allow(unsafe_code)]
mod system;
mod writer;

/// The compiled part of huffkit. Import its names from `huffkit`.
#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::base::Base;
    #[pymodule_export]
    use crate::error::HuffError;
    #[pymodule_export]
    use crate::functions::{compress, decompress, decompress_into};
    #[pymodule_export]
    use crate::reader::Decoder;
    #[pymodule_export]
    use crate::writer::Encoder;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
