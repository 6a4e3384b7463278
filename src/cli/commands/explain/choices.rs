//! The summary with which the explanation of a `.huff` file begins: what the encoder chose.

use huff::explain::Part;
use serde_json::{Value, json};

/// How many choices get a line of their own.
const SHOWN: usize = 5;

/// Each choice with the original bytes that it covers, largest first.
#[derive(Default)]
pub(super) struct Choices(Vec<(String, u64)>);

impl Choices {
    /// Keeps `part` if it is a choice.
    pub fn add(&mut self, part: Part) {
        if let Part::Choice { description, original_size } = part {
            self.0.push((description.into(), original_size));
        }
    }

    /// Lines such as "80%: 4 columns of f32, in hundredths, as differences".
    pub fn lines(&self) -> Vec<String> {
        let size_of = |choices: &[(String, u64)]| choices.iter().map(|it| it.1).sum::<u64>();
        let line =
            |size: u64, description: &str| match 100.0 * size as f64 / size_of(&self.0) as f64 {
                ..1.0 => format!("<1%: {description}"),
                percent => format!("{percent:.0}%: {description}"),
            };
        let (shown, others) =
            self.0.split_at(if self.0.len() > SHOWN + 1 { SHOWN } else { self.0.len() });
        let rest = (!others.is_empty())
            .then(|| line(size_of(others), &format!("{} other choices", others.len())));
        shown.iter().map(|(description, size)| line(*size, description)).chain(rest).collect()
    }

    pub fn json(&self) -> Value {
        let choice = |(description, size): &(String, u64)| json!({ "description": description, "original_size": size });
        self.0.iter().map(choice).collect()
    }
}
