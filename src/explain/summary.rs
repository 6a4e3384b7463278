//! What the encoder chose for the blocks of a `.huff` file, in a user's words.

use std::collections::BTreeMap;

use crate::format::{BlockKind, Observer, Step};

/// The most descriptions that are told apart. It bounds the memory for a file of any size.
const MAX_CHOICES: usize = 1000;

/// How many original bytes each description stands for.
#[derive(Default)]
pub(super) struct Summary {
    sizes: BTreeMap<String, u64>,
}

impl Summary {
    /// Counts a block of `len` bytes, which `steps` has observed.
    pub fn add(&mut self, kind: BlockKind, len: usize, steps: Steps) {
        let mut description = match kind {
            _ if len == 0 => return,
            BlockKind::Stored => "bytes, stored as they are".into(),
            BlockKind::Run => "runs of one byte".into(),
            BlockKind::Coded | BlockKind::Bitmaps => "bytes, in Huffman codes".into(),
            BlockKind::Context => "bytes, in Huffman codes that depend on the byte before".into(),
            _ => describe(&steps.innermost.path()),
        };
        if self.sizes.len() >= MAX_CHOICES && !self.sizes.contains_key(&description) {
            description = "other choices".into();
        }
        *self.sizes.entry(description).or_default() += len as u64;
    }

    /// The descriptions with their sizes, largest first.
    pub fn choices(&self) -> Vec<(&str, u64)> {
        let mut choices: Vec<_> =
            self.sizes.iter().map(|(it, &size)| (it.as_str(), size)).collect();
        choices.sort_by_key(|&(_, size)| std::cmp::Reverse(size));
        choices
    }
}

/// Observes the transforms of one block.
#[derive(Default)]
pub(super) struct Steps {
    innermost: Level,
    /// The levels around that, each with the length of the stream within it if that is a main one.
    outer: Vec<(Level, Option<usize>)>,
}

/// The block, or one of the streams within it.
#[derive(Default)]
struct Level {
    /// Its first transform.
    step: Option<Step>,
    /// How many bytes of its main streams took each series of further transforms.
    paths: BTreeMap<Vec<Step>, usize>,
}

impl Level {
    /// Its transform, and then those that most of its numbers went on to.
    fn path(self) -> Vec<Step> {
        let most = self.paths.into_iter().filter(|it| !it.0.is_empty()).max_by_key(|it| it.1);
        self.step.into_iter().chain(most.into_iter().flat_map(|it| it.0)).collect()
    }
}

impl Observer for Steps {
    const IS_ACTIVE: bool = false;

    fn step(&mut self, describe: impl FnOnce() -> Step) {
        self.innermost.step.get_or_insert_with(describe);
    }

    fn enter_stream(&mut self, len: usize, is_main: bool) {
        self.outer.push((std::mem::take(&mut self.innermost), is_main.then_some(len)));
    }

    fn leave_stream(&mut self) {
        let Some((outer, main_len)) = self.outer.pop() else { return };
        let path = std::mem::replace(&mut self.innermost, outer).path();
        if let Some(len) = main_len {
            *self.innermost.paths.entry(path).or_default() += len;
        }
    }
}

/// Joins steps into a phrase such as "4 columns of f32, in hundredths, as differences".
fn describe(steps: &[Step]) -> String {
    let width = steps.iter().map(|step| step.width).find(|&width| width > 0).unwrap_or(1);
    let numbers = match (width, steps.iter().any(|step| step.has_floats && step.width == width)) {
        (1, _) => "bytes".into(),
        (4 | 8, true) => format!("f{}", 8 * width),
        (_, true) => format!("{}-bit floats", 8 * width),
        _ => format!("{}-bit numbers", 8 * width),
    };
    let words = |is_before| {
        let steps = steps.iter().filter(move |step| step.is_before_type == is_before);
        steps.map(|step| step.words.as_str()).filter(|words| !words.is_empty())
    };
    let subject = words(true).chain([numbers.as_str()]).collect::<Vec<_>>().join(" ");
    [subject.as_str()].into_iter().chain(words(false)).collect::<Vec<_>>().join(", ")
}
