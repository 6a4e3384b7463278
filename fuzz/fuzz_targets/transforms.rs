//! The transforms. First each gets any bytes and any parameters. Then the bytes are drawn out into an
//! array that the encoder should find transforms for, which is decoded with damage.

#![no_main]

use huff::fuzzing::{kernels_decode_alike, kernels_encode_alike, transforms_invert};
use huff::{Base, Effort};

libfuzzer_sys::fuzz_target!(|recipe: ([u8; 5], u64, [u8; 5], [u32; 2], &[u8])| {
    let (choices, number, [len, gap, sums, form, row], flips, bytes) = recipe;
    transforms_invert(bytes, choices, number);

    // Each byte is followed by a gap of zeros. Running sums then make the sparse array a signal.
    let spaced =
        bytes.iter().flat_map(|&byte| [byte].into_iter().chain(vec![0; (gap % 32).into()]));
    let spaced = spaced.cycle().take(48 * usize::from(len));
    let mut numbers: Vec<u64> = spaced.map(|byte| number.wrapping_mul(byte as i8 as u64)).collect();
    for (_, lag) in
        [1, 1, 1 + usize::from(row)].into_iter().enumerate().filter(|it| sums >> it.0 & 1 == 1)
    {
        for index in lag..numbers.len() {
            numbers[index] = numbers[index].wrapping_add(numbers[index - lag]);
        }
    }
    // Each number becomes a record of a few fields, each an integer or a decimal in either byte order.
    let field = |number: u64, kind: u8| {
        let decimal = f64::from(number as i32) / 100.0;
        let mut bytes = match kind % 8 {
            0 => decimal.to_le_bytes().to_vec(),
            1 => (decimal as f32).to_le_bytes().to_vec(),
            width => number.to_le_bytes()[..[1, 2, 3, 4, 8, 8][usize::from(width - 2)]].to_vec(),
        };
        if form >= 192 {
            bytes.reverse();
        }
        bytes
    };
    let kinds = &choices[..1 + usize::from(form % 4)];
    let fields = numbers.iter().flat_map(|&it| kinds.iter().flat_map(move |&kind| field(it, kind)));
    let input: Vec<u8> = fields.skip((choices[4] % 8).into()).collect();
    let mut file = kernels_encode_alike(&input, Effort::Fast, &Base::default());
    for flip in flips {
        let bit = flip as usize % (8 * file.len());
        file[bit / 8] ^= 1 << (bit % 8);
        let _ = kernels_decode_alike(&file, &Base::default());
    }
});
