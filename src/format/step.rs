//! What a transform does, in a user's words.

/// One transform's share of a summary such as "4 columns of f32, in hundredths, as differences".
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Step {
    /// The size of the numbers that it works on, or 0 if they differ.
    pub width: usize,
    /// Whether it shows that they are floats.
    pub has_floats: bool,
    pub words: String,
    /// Whether the words come before the numbers' type, and not after it.
    pub is_before_type: bool,
}

impl Step {
    pub fn new(width: usize, words: impl Into<String>) -> Self {
        Self { width, has_floats: false, words: words.into(), is_before_type: false }
    }

    pub fn of_floats(width: usize, words: impl Into<String>) -> Self {
        Self { has_floats: true, ..Self::new(width, words) }
    }

    pub fn before_type(width: usize, words: impl Into<String>) -> Self {
        Self { is_before_type: true, ..Self::new(width, words) }
    }
}
