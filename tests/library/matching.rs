//! Matching tensors and the members of zip files with those of a base.

use std::io::Write;

use huff::{Base, Encoder, Options};

use crate::base::{against, round_trip};
use crate::base_files::{base_of, with_files};
use crate::common::{random, safetensors, tuned, weights};
use crate::reference::crc32;

/// How many bytes of `input` are coded against the base, in thousands.
fn matched(options: &Options, input: &[u8]) -> u64 {
    let mut file = Vec::new();
    let summary = options.compress_stream(input, &mut file).unwrap();
    assert!(options.decompress(&file).unwrap() == input);
    summary.matched_size / 1000
}

/// Tensors of 100, 200 and 400 thousand bytes, before and after tuning.
fn tensors() -> [[Vec<u8>; 3]; 2] {
    let old = [1, 2, 4].map(|size| weights(4, size * 100_000, size as u64));
    [old.clone(), old.map(|it| tuned(&it, 1e-4, 9))]
}

#[test]
fn tensors_match_by_name_or_by_a_unique_suffix() {
    let [[a, b, c], [new_a, new_b, new_c]] = tensors();
    let cases = [
        (["x.a", "x.b", "x.c"], ["x.a", "x.b", "x.c"], 700),
        (["0.w", "1.w", "2.w"], ["model.0.w", "model.1.w", "head.w"], 300),
        (["bert.0.w", "bert.1.w", "bert.2.w"], ["0.w", "roberta.1.w", "12.w"], 300),
        (["w", "x.w", "y.x.w"], ["z.w", "x.w", "z.y.x.w"], 700),
        (["p.norm.w", "q.norm.w", "größe"], ["norm.w", "r.norm.w", "gr\\u00f6\\u00dfe"], 400),
        (["a", "b", "c"], ["xa", "bx", "c.x"], 0),
    ];
    for ([i, j, k], [x, y, z], expected) in cases {
        let base = safetensors(&[(i, &a), (j, &b), (k, &c)]);
        let input = safetensors(&[(z, &new_c), (x, &new_a), (y, &new_b)]);
        assert_eq!(matched(&against(&base), &input), expected, "{x} and {i}");
    }
}

#[test]
fn a_resized_tensor_uses_the_rows_that_both_have() {
    let [[a, _, c], [new_a, _, new_c]] = tensors();
    let base = safetensors(&[("embedding", &c[..360_000]), ("next", &a)]);
    let input = safetensors(&[("embedding", &new_c), ("next", &new_a[..60_000])]);
    assert_eq!(matched(&against(&base), &input), 420);
    round_trip(&base, &input);
}

#[test]
fn tensors_match_across_shards_whether_or_not_those_are_compressed() {
    let [[a, b, c], [new_a, new_b, new_c]] = tensors();
    let shards = [safetensors(&[("b", &b)]), huff::compress(&safetensors(&[("c", &c), ("a", &a)]))];
    let options = with_files(&[("config", b"{}"), ("one", &shards[0]), ("two.huff", &shards[1])]);
    let input = safetensors(&[("a", &new_a), ("b", &new_b), ("c", &new_c)]);
    assert_eq!(matched(&options, &input), 700);
    let bases = huff::inspect(&options.compress(&input)[..]).unwrap().bases;
    assert_eq!(Vec::from_iter(bases.iter().map(|it| &it.name[..])), [b"one", b"two"]);

    // Where two files have a tensor, the one that is named as the input is wins.
    let other = safetensors(&[("b", &weights(4, 200_000, 7))]);
    let base = base_of(&[("other", &other), ("model", &shards[0])]).unwrap();
    assert_eq!(matched(&Options::new().base(base.for_input(b"model")), &input), 200);
}

#[test]
fn a_malformed_header_costs_only_matches() {
    let [[a, b, _], [new_a, new_b, _]] = tensors();
    let (base, input) =
        (safetensors(&[("a", &a), ("b", &b)]), safetensors(&[("b", &new_b), ("a", &new_a)]));
    let spoil = |file: &[u8], from: &str, to: &str| {
        let len = usize::from(file[0]);
        let header = std::str::from_utf8(&file[8..][..len]).unwrap().replace(from, to);
        [&(header.len() as u64).to_le_bytes(), header.as_bytes(), &file[8 + len..]].concat()
    };
    let faults = [
        ("300000]", "18446744073709551615]"),
        ("300000]", "3]"),
        ("300000]", "-1]"),
        ("[0,", "[150000,"),
        ("[250,", "[0,"),
        ("}}", ""),
        ("shape", "size"),
    ];
    for (from, to) in faults {
        assert!(matched(&against(&spoil(&base, from, to)), &input) < 301, "{to}");
        assert!(matched(&against(&base), &spoil(&input, from, to)) < 301, "{to}");
    }
    assert_eq!(matched(&against(&base[..200_000]), &input), 100);
    assert_eq!(matched(&against(&base), &input[..50]), 0);
}

/// A zip file of stored members. As `torch.save` does, it leaves their lengths out of the local headers.
fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    let long = |number: usize| (number as u32).to_le_bytes();
    for (name, data) in members {
        let (start, name) = (long(file.len()), name.as_bytes());
        let sizes = [crc32(data).to_le_bytes(), long(data.len()), long(data.len())].concat();
        let (flags, name_len) = (b"\x14\0\x08\0\0\0\0\0\0\0", &long(name.len()));
        file.extend(
            [&b"PK\x03\x04"[..], flags, &[0; 12], name_len, name, data, b"PK\x07\x08", &sizes]
                .concat(),
        );
        directory.extend(
            [&b"PK\x01\x02\x14\0"[..], flags, &sizes, name_len, &[0; 10], &start, name].concat(),
        );
    }
    let counts = long(members.len() * 0x1_0001);
    [
        &file[..],
        &directory,
        b"PK\x05\x06\0\0\0\0",
        &counts,
        &long(directory.len()),
        &long(file.len()),
        &[0; 2],
    ]
    .concat()
}

#[test]
fn zip_members_match_by_name_wherever_a_window_or_a_flush_cuts_their_headers() {
    let [[a, b, c], [new_a, new_b, new_c]] = tensors();
    let base = zip(&[("step9/data/0", &a), ("step9/data/1", &b), ("step9/data/2", &c)]);
    let input = |filler| {
        let filler = random(filler, 1);
        zip(&[
            ("x", &filler),
            ("step10/data/2", &new_c),
            ("step10/data/0", &new_a),
            ("step10/data/1", &new_b),
        ])
    };
    for filler in (262_040..262_100).step_by(3) {
        assert_eq!(matched(&against(&base), &input(filler)), 700, "{filler}");
    }
    round_trip(&base, &input(9));

    let (mut encoder, input) =
        (Encoder::new(Vec::new()).base(Base::from_bytes(base.clone())), input(9));
    for piece in input[..120].chunks(1).chain([&input[120..]]) {
        encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap();
    }
    assert_eq!(encoder.matched_size() / 1000, 700);
    assert!(against(&base).decompress(&encoder.finish().unwrap()).unwrap() == input);
    assert_eq!(matched(&against(&base[..base.len() - 9]), &input), 0);
}
