//! Which range of a base serves which range of the input.

use std::collections::VecDeque;
use std::ops::Range;

/// Some bytes of the input, and where their likeness lies in the base.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Match {
    pub input: Range<u64>,
    /// The index of the base's file, and the offset in it.
    pub file: usize,
    pub offset: u64,
}

impl Match {
    /// The part that lies within `range` of the input, counted from the start of that.
    pub fn within(&self, range: &Range<u64>) -> Option<Self> {
        let (start, end) = (self.input.start.max(range.start), self.input.end.min(range.end));
        (start < end).then(|| Self {
            input: start - range.start..end - range.start,
            file: self.file,
            offset: self.offset + (start - self.input.start),
        })
    }
}

/// The matches that the input has not passed yet. They are in order, and do not overlap.
#[derive(Default)]
pub(super) struct Matches(VecDeque<Match>);

impl Matches {
    /// Adds a match, which replaces whatever was matched from its start on. With `may_join`, one that only
    /// continues the last becomes part of that, so that they can share a block.
    pub fn push(&mut self, new: Match, may_join: bool) {
        self.end_at(new.input.start);
        match self.0.back_mut() {
            Some(last)
                if may_join
                    && (last.file, last.input.end) == (new.file, new.input.start)
                    && last.offset + (last.input.end - last.input.start) == new.offset =>
            {
                last.input.end = new.input.end
            }
            _ => self.0.push_back(new),
        }
    }

    /// Drops whatever was matched from `position` on.
    pub fn end_at(&mut self, position: u64) {
        while self.0.pop_back_if(|last| last.input.start >= position).is_some() {}
        if let Some(last) = self.0.back_mut() {
            last.input.end = last.input.end.min(position);
        }
    }

    /// The matches within a `window` of the input, counted from its start. Earlier ones are dropped.
    pub fn take_within(&mut self, window: &Range<u64>) -> Vec<Match> {
        while self.0.pop_front_if(|first| first.input.end <= window.start).is_some() {}
        let started = self.0.iter().take_while(|it| it.input.start < window.end);
        started.filter_map(|it| it.within(window)).collect()
    }
}
