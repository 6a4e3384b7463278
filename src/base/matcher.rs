//! Matching an input with its base as it streams past, so that a pipe gives the same bytes as a file.

#[cfg(feature = "match-by-name")]
use super::by_name::Container;
use super::files::Base;
use super::ranges::{Match, Matches};
use crate::error::Result;

/// Is shown each window of one input in turn.
pub(crate) struct Matcher {
    pub base: Base,
    /// How many bytes it has been shown.
    position: u64,
    matches: Matches,
    #[cfg(feature = "match-by-name")]
    container: Container,
}

impl Matcher {
    /// All of the input is matched by offset, until names show something better.
    pub fn new(base: Base) -> Self {
        let mut matches = Matches::default();
        if let Some(file) = base.counterpart {
            matches.push(Match { input: 0..base.files[file].info.size, file, offset: 0 }, false);
        }
        Self {
            base,
            position: 0,
            matches,
            #[cfg(feature = "match-by-name")]
            container: Container::default(),
        }
    }

    /// The matches within the next `window`, counted from its start.
    pub fn next_window(&mut self, window: &[u8]) -> Result<Vec<Match>> {
        if self.base.is_empty() {
            return Ok(Vec::new());
        }
        let range = self.position..self.position + window.len() as u64;
        self.position = range.end;
        #[cfg(feature = "match-by-name")]
        self.container.read(window, &self.base, &mut self.matches)?;
        Ok(self.matches.take_within(&range))
    }
}
