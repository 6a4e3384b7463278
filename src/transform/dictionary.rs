//! A dictionary. Where numbers take few of the values that their type allows, the distinct values are
//! stored once, and each number becomes its *rank* among them.
//!
//! ```text
//!   numbers   17.3  4.1  17.3  9.6  4.1
//!   values    4.1  9.6  17.3
//!   ranks     2  0  2  1  0
//! ```
//!
//! The values are sorted, so they suit delta coding, and so do the ranks of a smooth signal.

use std::hint::select_unpredictable;
use std::iter::zip;
use std::mem::{replace, swap};

use super::definition::{Definition, Proposal, Transform, Trial, proposals};
use super::number::{Number, common_factor, hash, with_number};
use super::output::Output;
use super::reader::Reader;
use super::shape::{Content, Shape};
use super::stream::Stream;
use crate::error::Result;
use crate::format::{Step, TransformId};
use crate::kernel::OutputBuffer;
use crate::work_buffer::WorkBuffer;

pub(super) const DEFINITION: Definition = Definition {
    id: TransformId::Number(4),
    name: "dictionary",
    trial: Trial::OnWhole,
    may_repeat: false,
    time_charge: 0.03,
    propose,
    invert,
};

/// The most values in a dictionary.
const MAX_VALUES: usize = 1 << 16;

/// How many numbers are looked up at a time.
const CHUNK: usize = 512;

pub(super) struct Dictionary;

fn propose(stream: &Stream) -> Vec<Proposal> {
    let (kernel, width) = (stream.kernel, stream.shape.width);
    let suits = width > 1
        && stream.has_like_numbers()
        && (stream.count() > 1024 || stream.is_thorough)
        && with_number!(kernel, width, has_gaps(stream));
    proposals(suits.then_some(Dictionary))
}

/// Whether values recur in a sample, and more often than their neighbours occur. Small integers recur
/// too, but they leave no gaps for ranks to close. A short sample rules out most streams.
#[inline(always)]
fn has_gaps<N: Number>(stream: &Stream) -> bool {
    let least_share = if stream.is_thorough { 0.04 } else { 0.1 };
    // Narrow gaps gain little. But unordered numbers have no other way to gain it.
    let most_neighbours = match stream.shape.is_smooth || N::WIDTH == 2 {
        _ if stream.is_thorough => 1.0,
        true => 0.25,
        false => 0.7,
    };
    let [few, many] = [6, (stream.count() / 256).clamp(8, 32)];
    recurs::<N>(stream, few, least_share / 6.0, most_neighbours + 0.4)
        && recurs::<N>(stream, many, least_share, most_neighbours)
}

/// Whether this share of the numbers in some strips have occurred before, by more than chance explains.
#[inline(always)]
fn recurs<N: Number>(
    stream: &Stream,
    strips: usize,
    least_share: f32,
    most_neighbours: f32,
) -> bool {
    const STRIP: usize = 32;
    // A run costs little as it is, so it counts once.
    let (mut values, mut len) = (vec![N::default(); strips * STRIP], 0);
    for strip in stream.strips(strips, STRIP) {
        for &[before, number] in N::slice(strip).array_windows() {
            values[len] = N::read(number);
            len += usize::from(values[len] != N::read(before));
        }
    }
    // A slot holds the latest value with its hash, and whether that has recurred.
    let bits = (4 * strips * STRIP).ilog2();
    let (values, mut slots) = (&values[..len], vec![(N::default(), 0u8); 1 << bits]);
    let mut repeats = 0;
    for &value in values {
        let slot = &mut slots[hash(value.widen(), bits)];
        let count = if slot.0 == value { slot.1 } else { 0 };
        // One frequent value would prove nothing.
        repeats += usize::from((1..16).contains(&count));
        *slot = (value, count.saturating_add(1));
    }
    if repeats < 3 || (repeats as f32) < least_share * len as f32 {
        return false;
    }
    let steps: Vec<N> = values.array_windows().take(64).map(|&[a, b]| b - a).collect();
    let step = N::truncate(common_factor(&steps));
    let count_of = |value: N| {
        Some(slots[hash(value.widen(), bits)]).filter(|it| it.0 == value).map_or(0, |it| it.1)
    };
    let (mut recurring, mut with_neighbours) = (0, 0);
    for &value in values {
        recurring += usize::from(count_of(value) > 1);
        with_neighbours += usize::from(count_of(value + step) > 0);
    }
    (with_neighbours as f32) < most_neighbours * recurring as f32
}

impl Transform for Dictionary {
    fn apply(&self, input: &Stream, output: &mut Output) -> Option<()> {
        let (Shape { content, width, .. }, numbers) =
            (input.shape, output.array(input, input.shape.start)?);
        let count = numbers.len() / width;

        // Each number first gets a key of 16 bits. In a long stream, one of that width is its own key.
        let is_own_key = width == 2 && count > MAX_VALUES / 8;
        let mut found_keys = WorkBuffer::new(if is_own_key { 0 } else { 2 * count });
        let (values, keys) = match is_own_key {
            true => (distinct_16_bit(numbers), numbers.as_chunks().0),
            false => {
                let keys = &mut found_keys.as_chunks_mut().0[..count];
                (with_number!(input.kernel, width, distinct(numbers, keys))?, &*keys)
            }
        };
        let (rank_width, mut rank_of_key) =
            (rank_width(values.len()), WorkBuffer::new(2 * MAX_VALUES));
        let rank_of_key: &mut [[u8; 2]; MAX_VALUES] =
            rank_of_key.as_chunks_mut().0.first_chunk_mut()?;
        let (ranks, dictionary) =
            output.buffer(2 * count + numbers.len() + 8).split_at_mut(2 * count);
        for (rank, index) in ascending(&values, width, content)?.enumerate() {
            let key = if is_own_key { values[index] as usize } else { index + 1 };
            rank_of_key[key] = (rank as u16).to_le_bytes();
            // The next value overwrites the excess.
            dictionary[rank * width..][..8].copy_from_slice(&values[index].to_le_bytes());
        }
        let keys = keys.iter().map(|&key| rank_of_key[usize::from(u16::from_le_bytes(key))]);
        match rank_width {
            1 => zip(ranks, keys).for_each(|(slot, [rank, _])| *slot = rank),
            _ => zip(ranks.as_chunks_mut().0, keys).for_each(|(slot, rank)| *slot = rank),
        }
        output.number(3, values.len() as u64);
        output.streams = vec![
            (2 * count..2 * count + values.len() * width, Shape::array(Content::Integers, width)),
            (0..count * rank_width, input.shape.mapped_to(Content::Integers, rank_width)),
        ];
        Some(())
    }
}

fn invert(reader: &mut Reader, output: &mut OutputBuffer) -> Result<()> {
    let array = reader.array(&[2, 4, 8])?;
    let len = reader.number("value count", 3, 1..=MAX_VALUES.min(array.count) as u64)? as usize;
    reader.describe(|| Step::new(array.width, "as ranks in a dictionary"));
    let values = reader.stream(len * array.width)?;
    let ranks = reader.main_stream(array.count * rank_width(len))?;
    let (values, ranks) = (reader.get(values), reader.get(ranks));
    output.extend_from_slice(array.head);
    with_number!(reader.kernel, array.width, decode(values, ranks, output))
        .map_err(|rank| reader.parts.invalid("rank", format!("under {len}"), rank))?;
    output.extend_from_slice(array.tail);
    Ok(())
}

fn rank_width(values: usize) -> usize {
    if values <= 256 { 1 } else { 2 }
}

/// The distinct values of 16-bit numbers, in ascending order as signed ones.
fn distinct_16_bit(bytes: &[u8]) -> Vec<u64> {
    const SIGN: usize = 1 << 15;
    let mut occurs = [0u8; MAX_VALUES];
    bytes
        .as_chunks()
        .0
        .iter()
        .for_each(|&it| occurs[usize::from(u16::from_le_bytes(it)) ^ SIGN] = 1);
    let mut values = Vec::new();
    for (first, flags) in zip((0..).step_by(64), occurs.as_chunks::<64>().0) {
        // The product has each of eight flags in its own bit of the top byte.
        let gather = |&flags| u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let mut bits = flags.as_chunks().0.iter().rfold(0, |bits, it| bits << 8 | gather(it));
        while bits != 0 {
            values.push(((first + bits.trailing_zeros() as usize) ^ SIGN) as u64);
            bits &= bits - 1;
        }
    }
    values
}

/// Returns the distinct values, and fills `keys` with each number's index among them plus one. It gives up
/// as soon as most of the numbers differ, or if their hashes collide so often that the time would grow
/// faster than the input.
#[inline(always)]
fn distinct<N: Number>(bytes: &[u8], keys: &mut [[u8; 2]]) -> Option<Vec<u64>> {
    // The table has linear probing. An empty slot has the key 0, whose value is always the one that is
    // sought. So only a collision takes a branch, and a new value does not.
    let bits = (2 * keys.len()).next_power_of_two().ilog2().clamp(1, 17);
    let (mut slots, mut values, mut len) = (vec![0u16; 1 << bits], vec![N::default()], 0);
    let (mut spare_probes, mut most) = (4 * keys.len(), keys.len() / 8);
    for (numbers, keys) in zip(N::slice(bytes).chunks(CHUNK), keys.chunks_mut(CHUNK)) {
        most += 5 * CHUNK / 8;
        if len > most.min(MAX_VALUES - 1 - CHUNK) {
            return None;
        }
        values.resize(len + 1 + CHUNK, N::default());
        for (&number, key) in zip(numbers, keys) {
            values[0] = N::read(number);
            let mut slot = hash(N::read(number).widen(), bits);
            while values[usize::from(slots[slot])] != N::read(number) {
                (slot, spare_probes) = ((slot + 1) % (1 << bits), spare_probes.checked_sub(1)?);
            }
            let is_new = slots[slot] == 0;
            values[len + 1] = N::read(number);
            len += usize::from(is_new);
            slots[slot] = select_unpredictable(is_new, len as u16, slots[slot]);
            *key = slots[slot].to_le_bytes();
        }
    }
    Some(values[1..=len].iter().map(|value| value.widen()).collect())
}

/// The indices of `values`, from the least to the greatest. The decoder would take any order.
fn ascending(
    values: &[u64],
    width: usize,
    content: Content,
) -> Option<impl Iterator<Item = usize> + use<>> {
    let in_order = |value: u64| match value << (64 - 8 * width) {
        bits if content == Content::Floats && bits >> 63 == 1 => !bits,
        bits => bits ^ 1 << 63,
    };
    // Words sort fastest. So each value has the top 48 of the bits that vary put above its index.
    let first = in_order(*values.first()?);
    let varying = values.iter().fold(1, |bits, &it| bits | (in_order(it) ^ first));
    let word = |(&value, index)| in_order(value) << varying.leading_zeros() >> 16 << 16 | index;
    let mut words: Vec<u64> = zip(values, 0..).map(word).collect();
    sort(&mut words, varying << varying.leading_zeros() >> 16 << 16);
    // Integers may be signed or not, so they are taken to start after their widest gap, wrapping round.
    if content != Content::Floats && varying >> 63 == 1 {
        let before = |index: usize| words[index.checked_sub(1).unwrap_or(words.len() - 1)];
        let start = (0..words.len()).max_by_key(|&index| words[index].wrapping_sub(before(index)));
        words.rotate_left(start.unwrap_or(0));
    }
    Some(words.into_iter().map(|word| usize::from(word as u16)))
}

/// Sorts `words`, which are in order but for their `varying` bits. Where those lie in a few bytes, a radix
/// sort takes a third of the time.
fn sort(words: &mut Vec<u64>, varying: u64) {
    let shifts = (0..64).step_by(8).filter(|shift| (varying >> shift) as u8 != 0);
    if words.len() < 256 || shifts.clone().count() > 4 || words.is_sorted() {
        return words.sort_unstable();
    }
    let mut sorted = vec![0; words.len()];
    for shift in shifts {
        let (digit, mut starts, mut total) =
            (|word: u64| usize::from((word >> shift) as u8), [0; 256], 0);
        words.iter().for_each(|&word| starts[digit(word)] += 1);
        starts.iter_mut().for_each(|start| total += replace(start, total));
        for &word in &*words {
            sorted[starts[digit(word)]] = word;
            starts[digit(word)] += 1;
        }
        swap(words, &mut sorted);
    }
}

/// Appends the value of each rank, or returns a rank that has none.
#[inline(always)]
fn decode<N: Number>(values: &[u8], ranks: &[u8], output: &mut OutputBuffer) -> Result<(), usize> {
    let (values, mut chunk) = (N::slice(values), [0; 8 * CHUNK]);
    let width = rank_width(values.len());
    for ranks in ranks.chunks(CHUNK * width) {
        let bytes = &mut chunk[..ranks.len() / width * N::WIDTH];
        let numbers = N::slice_mut(bytes);
        match width {
            1 => look_up(values, ranks.iter().map(|&rank| rank.into()), numbers),
            _ => look_up(
                values,
                ranks.as_chunks().0.iter().map(|&it| u16::from_le_bytes(it).into()),
                numbers,
            ),
        }?;
        output.extend_from_slice(bytes);
    }
    Ok(())
}

#[inline(always)]
fn look_up<T: Copy>(
    values: &[T],
    ranks: impl Iterator<Item = usize>,
    numbers: &mut [T],
) -> Result<(), usize> {
    for (number, rank) in zip(numbers, ranks) {
        *number = *values.get(rank).ok_or(rank)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::num::Wrapping;

    use super::*;

    #[test]
    fn values_come_out_in_order_whichever_of_their_bits_vary() {
        for (bits, shift) in [(9, 0), (20, 3), (32, 13), (47, 0)] {
            let scattered =
                (1..5000).map(|index| (hash(index, 24) as u64) << 24 | hash(!index, 24) as u64);
            let values: Vec<u64> = scattered.map(|it| (it % (1 << bits)) << shift).collect();
            let order = ascending(&values, 8, Content::Integers).unwrap();
            let mut expected = values.clone();
            expected.sort_unstable();
            assert!(order.map(|index| values[index]).eq(expected), "{bits} bits");
        }
    }

    #[test]
    fn values_whose_hashes_all_collide_are_given_up_on() {
        // This is the inverse of the hash's multiplier.
        let with_hash = |product: u64| product.wrapping_mul(0xF1DE_83E1_9937_733D);
        assert_eq!(hash(with_hash(5 << 60), 4), 5);
        let distinct_count = |shift: u32| {
            let numbers = (0..30_000).map(|index| with_hash((index % 2000) << shift));
            let bytes: Vec<u8> = numbers.flat_map(u64::to_le_bytes).collect();
            distinct::<Wrapping<u64>>(&bytes, &mut vec![[0; 2]; 30_000]).map(|values| values.len())
        };
        assert_eq!([distinct_count(50), distinct_count(0)], [Some(2000), None]);
    }
}
