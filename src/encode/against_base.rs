//! Deciding which ranges of a piece gain from their base, and writing those against it.

use super::piece::PieceWriter;
use super::write::PlanWriter;
use crate::base::{Base, Match};
use crate::error::Result;
use crate::format::{BlockWriter, Data, Reference, work_limit};
use crate::io::Buffer;
use crate::kernel::Kernel;
use crate::transform::{Content, Shape, Stream};
use crate::tuning::{
    BASE_BLOCK_COST, CERTAIN_BASE_SAVING, DECISIVE_BASE_SAVING, MIN_BASE_SAVING, NUMBERS_MIN_LEN,
};

/// Writes all of `data`. Whatever lies between the `matches` that gain is written as one piece, so if none
/// gains, the blocks are just those that there would be with no base.
pub(super) fn write_matches(
    data: Data,
    base: &Base,
    matches: impl Iterator<Item = Match>,
    buffer: &mut Buffer,
    pieces: &mut PieceWriter,
    writer: &mut BlockWriter,
) -> Result<()> {
    let (kernel, start, mut written) = (writer.kernel, writer.bytes.len(), 0);
    for Match { input, file, offset } in matches {
        let (range, file) = (input.start as usize..input.end as usize, base.file(file));
        let overhead = Reference::size(file.info.name.len()) + BASE_BLOCK_COST;
        if range.len() <= overhead {
            continue;
        }
        let (own, base_bytes) = (data.part(range.clone()), file.read(offset, range.len(), buffer)?);
        let readings = readings(pieces, kernel, own.bytes);
        let Some((saving, plan)) = pieces.chooser.plan_against(base_bytes, &readings, overhead)
        else {
            continue;
        };
        let stream = Stream { base: base_bytes, ..readings[0] };
        let is_chance = saving < DECISIVE_BASE_SAVING && !is_related(own.bytes, base_bytes);
        if is_chance || plan.work(&stream) > work_limit(range.len()) {
            continue;
        }
        let checksum = crc32fast::hash(base_bytes);
        let reference =
            &Reference { file: file.info.clone(), offset, checksum }.to_bytes(range.len());
        let plan_writer = PlanWriter { reference, ..pieces.plan_writer(kernel) };
        let write = |writer: &mut BlockWriter| plan_writer.write(&plan, &stream, own.last, writer);
        if saving < CERTAIN_BASE_SAVING {
            let mut trial = *pieces;
            let alone = size_of_blocks(writer, |writer| trial.write(own, writer));
            let with_base = size_of_blocks(writer, write) + BASE_BLOCK_COST as f32;
            if with_base > alone * (1.0 - MIN_BASE_SAVING) {
                continue;
            }
        }
        pieces.write(data.part(written..range.start), writer);
        write(writer);
        (pieces.has_transform, written) = (true, range.end);
    }
    pieces.write(data.part(written..data.bytes.len()), writer);
    // The cuts rest on estimates. If those misled, one stored block bounds the loss.
    if writer.bytes.len() - start > BlockWriter::stored_size(data.bytes.len()) {
        writer.truncate(start);
        writer.write_stored(data);
    }
    Ok(())
}

/// The `bytes` of a match in each shape that they may have.
fn readings<'a>(pieces: &PieceWriter, kernel: Kernel, bytes: &'a [u8]) -> Vec<Stream<'a>> {
    let mut readings = pieces.readings(kernel, bytes);
    if bytes.len() < NUMBERS_MIN_LEN {
        // A bias is too short to show its shape, but a tensor ends with a whole number.
        let floats =
            |width| Shape { start: bytes.len() % width, ..Shape::array(Content::Floats, width) };
        readings.extend([2, 4].map(|width| Stream { shape: floats(width), ..readings[0] }));
    }
    readings
}

/// Whether `bytes` have more bits in common with their base than with the same base out of step. If not, a
/// saving shows only that the chooser was luckier with the base than without it.
fn is_related(bytes: &[u8], base: &[u8]) -> bool {
    const SAMPLED_WORDS: usize = 1024;
    let (new, old) = (bytes.as_chunks::<8>().0, base.as_chunks::<8>().0);
    let differing_bits = |shift: usize| {
        let indices = (0..new.len()).step_by((new.len() / SAMPLED_WORDS) | 1);
        let pairs = indices.map(|index| [new[index], old[(index + shift) % old.len()]]);
        pairs
            .map(|[a, b]| (u64::from_le_bytes(a) ^ u64::from_le_bytes(b)).count_ones())
            .sum::<u32>() as f32
    };
    differing_bits(0) <= differing_bits(new.len() * 5 / 13) * (1.0 - MIN_BASE_SAVING)
}

/// How many bytes `write` writes. They are not kept.
fn size_of_blocks(writer: &mut BlockWriter, write: impl FnOnce(&mut BlockWriter)) -> f32 {
    let start = writer.bytes.len();
    write(writer);
    let size = writer.bytes.len() - start;
    writer.truncate(start);
    size as f32
}
