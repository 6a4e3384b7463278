//! Encoding a window, or a stream that a transform has made of one. A transform's streams come back
//! here in turn, so transforms nest.
//!
//! The candidates are tried in a fixed order: sparse, differences, planes, and no transform. A sample
//! can mislead, so a later one is written too if its estimate comes near the size so far.

use super::candidates::{Candidates, Content};
use super::effort::Effort;
use super::plan::{Plan, Planner};
use super::write::write;
use crate::format::{BlockWriter, Data, Differences, MAX_NESTING, Sparse};
use crate::kernel::Kernel;
use crate::transform::planes::{self, Plane};
use crate::transform::{differences, sparse};
use crate::tuning;

/// Memory for a transform's streams, at each depth of nesting. It is worth keeping for the next window.
pub(crate) type Scratch = [Vec<u8>; MAX_NESTING];

/// Writes bytes as the blocks that suit them. Each transform takes the first of the `scratch` buffers
/// for itself, and none is applied once those have run out.
#[derive(Clone, Copy)]
pub(super) struct StreamEncoder {
    kernel: Kernel,
    planner: Planner,
    content: Content,
    /// Whether each stream is also tried as a context block.
    tries_contexts: bool,
}

impl StreamEncoder {
    pub fn new(kernel: Kernel, effort: Effort, tries_contexts: bool) -> Self {
        let planner = Planner::new(kernel, effort);
        Self { kernel, planner, content: Content::Unknown, tries_contexts }
    }

    /// Writes `data`, and returns whether it shrank as a sparse block or as differences.
    pub fn write(self, data: Data, scratch: &mut [Vec<u8>], writer: &mut BlockWriter) -> bool {
        let is_run = data.bytes.len() > 1 && data.bytes[1..] == data.bytes[..data.bytes.len() - 1];
        if is_run {
            writer.write_run(data);
            return false;
        }
        let candidates = match scratch {
            [] => Candidates::default(),
            _ => Candidates::find(self.kernel, data.bytes, self.content),
        };
        let start = writer.bytes.len();
        let written_bits = |writer: &BlockWriter| {
            Some(8 * (writer.bytes.len() - start) as u64).filter(|&bits| bits > 0)
        };
        if let Some(how) = candidates.sparse {
            self.try_sparse(data, how, scratch, writer);
        }
        if let Some(estimate) = candidates.differences {
            let is_saving = |bits| tuning::MIN_DIFFERENCES_SAVING.is_saved(bits, estimate.bits);
            if written_bits(writer).is_none_or(is_saving) {
                writer.keep_smaller(start, |it| {
                    self.try_differences(data, estimate.how, scratch, it)
                });
            }
        }
        let is_array = written_bits(writer).is_some();
        if let Some(estimate) = candidates.planes {
            let is_decisive = |bits| tuning::DECISIVE_SAVING.is_saved(estimate.least_bits(), bits);
            if !written_bits(writer).is_some_and(is_decisive) {
                writer.keep_smaller(start, |it| self.try_planes(data, estimate, scratch, it));
            }
        }

        let attempt = |plan: &Plan, writer: &mut BlockWriter| {
            writer.keep_smaller(start, |writer| write(plan, data.last, writer));
        };
        let written = written_bits(writer);
        match written {
            None => attempt(&self.planner.blocks(data.bytes), writer),
            Some(bits) if candidates.rule_out_plain_blocks(data.bytes.len(), bits) => {}
            Some(bits) => {
                if let Some(plan) = &self.planner.blocks_that_may_beat(bits, data.bytes) {
                    attempt(plan, writer);
                }
            }
        }
        if self.tries_contexts && (written.is_none() || self.content != Content::Unknown) {
            attempt(&self.planner.context(data.bytes), writer);
        }
        is_array
    }

    /// Writes a block of planes, unless it would not shrink.
    pub fn try_planes(
        self,
        data: Data,
        estimate: planes::Estimate,
        scratch: &mut [Vec<u8>],
        writer: &mut BlockWriter,
    ) {
        let ([own, deeper @ ..], how) = (scratch, estimate.transposition) else { return };
        let planes = planes::apply(self.kernel, how, data.bytes, own);
        let encoder = Self { planner: self.planner.for_planes(how.width), ..self.for_symbols() };
        writer.try_write_planes(data, how, |writer| {
            for (bytes, plane) in planes.zip(estimate.planes) {
                match plane {
                    Plane::Incompressible if !self.tries_contexts => {
                        writer.write_stored(Data { bytes, last: false })
                    }
                    Plane::Dominated => encoder.write_parts(bytes, deeper, writer),
                    _ => encoder.write_parts(bytes, &mut [], writer),
                }
            }
        });
    }

    fn try_sparse(
        self,
        data: Data,
        how: Sparse,
        scratch: &mut [Vec<u8>],
        writer: &mut BlockWriter,
    ) {
        let [own, deeper @ ..] = scratch else { return };
        let [bitmap, values] = sparse::apply(self.kernel, how, data.bytes, own);
        writer.try_write_sparse(data, how, |writer| {
            self.for_symbols().write_parts(bitmap, deeper, writer);
            self.write_parts(values, deeper, writer);
        });
    }

    fn try_differences(
        self,
        data: Data,
        how: Differences,
        scratch: &mut [Vec<u8>],
        writer: &mut BlockWriter,
    ) {
        let [own, deeper @ ..] = scratch else { return };
        let [classes, low_bits] = differences::apply(self.kernel, how, data.bytes, own);
        writer.try_write_differences(data, how, low_bits, |writer| {
            let content = if how.channels > 1 { Content::Channels } else { Content::Symbols };
            Self { content, ..self }.write_parts(classes, deeper, writer);
        });
    }

    /// Writes a stream. An empty one has no parts.
    fn write_parts(self, bytes: &[u8], scratch: &mut [Vec<u8>], writer: &mut BlockWriter) {
        if !bytes.is_empty() {
            self.write(Data { bytes, last: false }, scratch, writer);
        }
    }

    fn for_symbols(self) -> Self {
        Self { content: Content::Symbols, ..self }
    }
}
