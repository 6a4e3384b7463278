//! The messages about verdicts on standard error, which also set the exit code.

use anyhow::anyhow;
use huff::grade::{Grade, Verdict};

use super::findings;
use crate::cli::terminal::Messages;

/// Gives each file a line for what is particular to it, and says once what holds for many.
#[derive(Default)]
pub(crate) struct Reporter {
    /// The files whose codes match, and whose header was not checked in full.
    unchecked: Vec<String>,
    has_said_what_was_tried: bool,
}

impl Reporter {
    pub fn report(&mut self, verdict: &Verdict, name: &str, messages: &mut Messages) {
        let mut remarks = findings::remarks(verdict);
        if findings::nothing_fits(verdict)
            && !std::mem::replace(&mut self.has_said_what_was_tried, true)
        {
            remarks.extend(findings::advice(verdict));
        }
        let line = format!("{name}: {}", remarks.join("; "));
        match verdict.grade {
            Grade::Identical | Grade::CodesMatch if remarks.is_empty() => {}
            Grade::Identical => messages.warn(&line),
            Grade::CodesMatch => messages.warn_of_partial_check(&line),
            _ => messages.fail(anyhow!(line)),
        }
        // A remark on a file with a layout has said what keeps it from being identical.
        if verdict.grade == Grade::CodesMatch && (verdict.layout.is_none() || remarks.is_empty()) {
            self.unchecked.push(name.into());
        }
    }

    pub fn finish(self, messages: &mut Messages) {
        messages.warn_of_partial_check(&match &self.unchecked[..] {
            [] => return,
            [name] => {
                format!("{name}: the codes match the original, but the header was not checked")
            }
            names => format!(
                "the codes of {} files match their originals, but the headers were not checked",
                names.len()
            ),
        });
    }
}
