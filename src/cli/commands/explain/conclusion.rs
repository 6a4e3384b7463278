//! What an explanation of a compressed file ends with: how much is known of whether it is right.

use huff::classic::FileFormat;
use huff::grade::{Grade, Verdict};

use super::Style;
use crate::cli::commands::against::findings;

/// The sentences on a file that decodes without a fault, and whose original is not known.
pub(super) fn of_decoding(format: &FileFormat, has_ties: bool) -> Vec<String> {
    if format.layout().is_none() {
        return vec!["The file is sound.".into()];
    }
    let mut sentences = vec![
        "The file is well formed. It has no checksum, so only --against can show that it is right.",
    ];
    sentences.extend(has_ties.then_some(
        "Its counts allow other ties. If its encoder broke those differently, it \
         decodes to other bytes than the original.",
    ));
    sentences.into_iter().map(String::from).collect()
}

/// The verdict's grade, and how good the code is.
pub(super) fn headline(verdict: &Verdict) -> String {
    let quality = findings::quality(verdict).map(|it| format!(" Code: {it}."));
    format!("Verdict: {}.{}", findings::result(verdict), quality.unwrap_or_default())
}

/// All else that there is to say of a verdict, as sentences.
pub(super) fn remarks(verdict: &Verdict) -> Vec<String> {
    let mut clauses = findings::remarks(verdict);
    if findings::nothing_fits(verdict) {
        clauses.extend(findings::advice(verdict));
    } else if verdict.grade == Grade::CodesMatch && clauses.is_empty() {
        clauses.push("the codes match the original, but the header was not checked".into());
    }
    clauses.iter().map(|clause| sentence(clause)).collect()
}

pub(super) fn sentence(clause: &str) -> String {
    let mut rest = clause.chars();
    rest.next().iter().flat_map(|first| first.to_uppercase()).chain(rest).chain(['.']).collect()
}

/// The end of the text on a file that was graded.
pub(super) fn of_verdict(verdict: &Verdict, style: Style) -> String {
    let mut out = String::from("\n");
    if let Some(difference) = &verdict.difference {
        out += &format!("{}\n", style.bold("The first difference"));
        for [heading, entry] in findings::difference(difference) {
            out += &format!("  {heading:<22} {entry}\n");
        }
        out += "\n";
    }
    out.extend(remarks(verdict).iter().map(|sentence| format!("{sentence}\n")));
    out + &headline(verdict) + "\n"
}
