//! Coding against a base. First any bytes are an input and its base, each behind the start of a safetensors
//! file or a zip file, so that the matching meets broken headers. Then floats that have changed a little are
//! coded, and decoded with damage.

#![no_main]

use huff::fuzzing::{changes_code_alike, kernels_encode_alike};
use huff::{Base, Effort};

type Floats = (Vec<i8>, [u8; 3], u16, [u32; 2]);

libfuzzer_sys::fuzz_target!(|recipe: (Floats, [[u16; 3]; 4], &[u8], &[u8])| {
    let ((changes, choices, count, flips), tensors, old, new) = recipe;
    let entry = |[rows, start, end]: [u16; 3]| {
        let fields =
            format!(r#""dtype":"F32","shape":[{}],"data_offsets":[{start},{end}]"#, rows % 4);
        format!(r#""{}.{}":{{{fields}}}"#, rows / 4 % 3, rows / 12 % 2)
    };
    let contain = |tensors: &[[u16; 3]], bytes: &[u8]| {
        let header = format!("{{{},{}}}", entry(tensors[0]), entry(tensors[1]));
        match choices[2] % 3 {
            0 => [&(header.len() as u64).to_le_bytes(), header.as_bytes(), bytes].concat(),
            1 => [b"PK\x03\x04", bytes].concat(),
            _ => bytes.to_vec(),
        }
    };
    let base = Base::from_bytes(contain(&tensors[..2], old));
    kernels_encode_alike(&contain(&tensors[2..], &[old, new].concat()), Effort::Fast, &base);
    changes_code_alike(&new[..new.len().min(9)], &changes, choices, usize::from(count / 8), &flips);
});
