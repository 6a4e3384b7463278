//! A buffer or some files as the base that data is coded against.

use std::fs::File;
use std::path::{Path, PathBuf};

use pyo3::prelude::*;

use crate::buffer::Buffer;
use crate::error::exception;

/// The open files of a base.
#[pyclass(frozen, module = "huffkit._native")]
pub struct Base(huff::Base);

#[pymethods]
impl Base {
    /// Of several `paths`, one that is named as the `output` is gets preference.
    #[new]
    fn new(py: Python, paths: Vec<PathBuf>, output: Option<PathBuf>) -> PyResult<Self> {
        let open = |path: &PathBuf| {
            File::open(path).map_err(|it| exception(it, Some(&format!("{path:?}"))))
        };
        let files = paths.iter().map(open).collect::<PyResult<Vec<_>>>()?;
        let base = py.detach(|| huff::Base::from_files(paths.iter().map(|it| name(it)).zip(files)));
        let base = base.map_err(|error| exception(error, None))?;
        Ok(Self(output.map_or(base.clone(), |output| base.for_input(name(&output)))))
    }
}

fn name(path: &Path) -> &[u8] {
    path.file_name().unwrap_or_default().as_encoded_bytes()
}

/// The library's base for these files, or for none.
pub fn of_files(files: Option<&Base>) -> huff::Base {
    files.map(|it| it.0.clone()).unwrap_or_default()
}

/// The library's base for this buffer, or for none.
pub fn of_buffer(buffer: Option<Buffer>) -> PyResult<huff::Base> {
    let base = huff::Base::from_files(buffer.map(|it| ("", it)));
    base.map_err(|error| exception(error, None))
}
