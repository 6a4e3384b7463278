//! A verdict in words, as a row of the table, and as JSON.

use huff::grade::{Alphabet, Difference, Grade, Packing, RecoveredCode, Verdict};
use serde_json::{Value, json};

/// Whether the grader found neither a format nor a code.
pub(crate) fn nothing_fits(verdict: &Verdict) -> bool {
    verdict.grade == Grade::Unknown && verdict.format().is_none() && verdict.recovered.is_none()
}

/// What was tried on a file that nothing fits, and what to do next, as clauses.
pub(crate) fn advice(verdict: &Verdict) -> [String; 2] {
    let codes = match verdict.is_too_short {
        true => "",
        false => {
            ", and codes for bytes or characters that are packed in bytes, in words or as text"
        }
    };
    let next = if is_too_small(verdict) {
        "check that the encoder writes all its codes and closes the file"
    } else if verdict.is_too_short {
        "grade a longer text, or describe the header with --format"
    } else {
        "describe the header with --format, which --formats explains"
    };
    [
        format!("tried every named format, other layouts of a tree{codes}"),
        format!("next, check that this is the file's original, and {next}"),
    ]
}

fn is_too_small(verdict: &Verdict) -> bool {
    verdict.compressed_size < verdict.least_size
}

/// All that is known to be wrong with a file, or may be, as clauses.
pub(crate) fn remarks(verdict: &Verdict) -> Vec<String> {
    let mistake = verdict.mistake.map(|mistake| format!("likely mistake: {mistake}"));
    let difference =
        verdict.first_difference.map(|at| format!("differs from the original at byte {at}"));
    let parts = match (verdict.grade, format_of(verdict)) {
        (Grade::CodesMatch, Some(format)) => {
            let objection = verdict.mistake.map(|it| it.to_string()).or(error_of(verdict));
            vec![objection.map(|it| format!("the codes match the original; as '{format}', {it}"))]
        }
        (Grade::Unknown, _) if verdict.recovered.is_some() => {
            let doubt = "the codes are right up to there, and only a round trip shows whether \
                the rest is a fault or a design";
            vec![mistake, difference, Some(doubt.into())]
        }
        _ => vec![mistake, difference, error_of(verdict)],
    };
    let fits = verdict.fits.as_ref().map(|format| format!("it does fit --format '{format}'"));
    parts.into_iter().chain([fits]).flatten().collect()
}

fn format_of(verdict: &Verdict) -> Option<String> {
    verdict.format().map(|format| format.to_string())
}

fn error_of(verdict: &Verdict) -> Option<String> {
    let Verdict { compressed_size: size, least_size, .. } = verdict;
    if !nothing_fits(verdict) {
        return verdict.error.as_ref().map(ToString::to_string);
    }
    let reason = if is_too_small(verdict) {
        let sizes = format!("it has {size} bytes, and Huffman's code takes {least_size}");
        format!("it is too short to hold the codes: {sizes}")
    } else if verdict.is_too_short {
        "the original is too short to check the codes alone".into()
    } else {
        "though it is long enough to hold the codes, no prefix code was found in which its bits \
         are the original"
            .into()
    };
    Some(format!("no format or layout fits it, and {reason}"))
}

/// The first wrong code, as headings with their entries.
pub(crate) fn difference(difference: &Difference) -> [[String; 2]; 5] {
    let Difference { offset, alphabet, expected, code, position, bits, decoded, .. } = difference;
    let (original, code) = match (expected.map(|it| alphabet.label(it)), code) {
        (None, _) => (format!("nothing, as it has {offset} bytes"), "none".into()),
        (Some(label), None) => (format!("{label} at byte {offset}"), "none in this file".into()),
        (Some(label), Some(code)) => (format!("{label} at byte {offset}"), code.to_string()),
    };
    let decoded = match decoded {
        Some((symbol, code)) if code.is_empty() => {
            format!("{}, the tree's only leaf", alphabet.label(*symbol))
        }
        Some((symbol, code)) => format!("{}, whose code is {code}", alphabet.label(*symbol)),
        None => "nothing, as no whole code is there".into(),
    };
    let bits = if bits.is_empty() { "none" } else { bits };
    [
        ("the original has", original),
        ("its code is", code),
        ("the bits there are", bits.into()),
        ("they decode to", decoded),
        ("the place in the file", format!("byte {}, bit {}", position / 8, position % 8)),
    ]
    .map(|(heading, entry)| [heading.into(), entry])
}

/// The grade, and for a file that is not right, how far it is.
pub(crate) fn result(verdict: &Verdict) -> String {
    let detail = match (verdict.first_difference, &verdict.error) {
        _ if verdict.grade <= Grade::CodesMatch => return verdict.grade.to_string(),
        (Some(offset), None) => format!("differs at byte {offset}"),
        (Some(offset), Some(_)) => format!("differs at byte {offset}, malformed"),
        (None, Some(_)) => "the original, but malformed".into(),
        (None, None) if verdict.is_too_short => "too short to tell".into(),
        (None, None) if verdict.recovered.is_some() => "the end is in doubt".into(),
        (None, None) => "nothing fits".into(),
    };
    format!("{} ({detail})", verdict.grade)
}

/// How good the code is, if that is known.
pub(crate) fn quality(verdict: &Verdict) -> Option<String> {
    verdict.wasted_bits.map(|bits| match bits {
        0 => "optimal".into(),
        1 => "wastes 1 bit".into(),
        bits => format!("wastes {bits} bits"),
    })
}

pub(super) fn row(verdict: Option<&Verdict>, name: &str) -> [String; 5] {
    let Some(verdict) = verdict else {
        return [name, "-", "unknown (unreadable)", "-", "-"].map(String::from);
    };
    let recovered = verdict.recovered.as_ref().map(|code| format!("({code})"));
    let [code, format] =
        [quality(verdict), format_of(verdict).or(recovered)].map(|it| it.unwrap_or("-".into()));
    [name.into(), verdict.compressed_size.to_string(), result(verdict), code, format]
}

pub(crate) fn json(graded: Result<&Verdict, &anyhow::Error>) -> Value {
    let verdict = graded.ok();
    let wasted_bits = verdict.and_then(|it| it.wasted_bits);
    json!({
        "verdict": verdict.map_or(Grade::Unknown, |it| it.grade).to_string(),
        "format": verdict.and_then(format_of),
        "compressed_size": verdict.map(|it| it.compressed_size),
        "identical": verdict.is_some_and(Verdict::is_identical),
        "first_difference": verdict.and_then(|it| it.first_difference),
        "optimal": wasted_bits.map(|bits| bits == 0),
        "wasted_bits": wasted_bits.map(|bits| u64::try_from(bits).unwrap_or(u64::MAX)),
        "error": graded.map_or_else(|error| Some(format!("{error:#}")), error_of),
        "mistake": verdict.and_then(|it| it.mistake).map(|it| it.to_string()),
        "fits": verdict.and_then(|it| it.fits.as_ref()),
        "too_short": verdict.is_some_and(|it| it.is_too_short),
        "difference": verdict.and_then(|it| it.difference.as_ref()).map(difference_json),
        "codes": verdict.and_then(|it| it.recovered.as_ref()).map(codes_json),
    })
}

fn codes_json(code: &RecoveredCode) -> Value {
    let packing = match code.packing {
        Packing::LowFirst => "low-first",
        Packing::Characters => "characters",
        Packing::LittleEndianWords(bits) => &format!("words-{bits}le"),
        _ => "high-first",
    };
    let symbols = match code.alphabet {
        Alphabet::Characters => "characters",
        Alphabet::Utf16 => "utf-16",
        _ => "bytes",
    };
    json!({
        "offset": code.start / 8, "bit": code.start % 8, "packing": packing,
        "right_aligned": code.is_right_aligned, "symbols": symbols,
    })
}

fn difference_json(difference: &Difference) -> Value {
    let Difference { expected, code, position, bits, decoded, .. } = difference;
    json!({
        "expected": expected, "code": code.map(|code| code.to_string()),
        "offset": position / 8, "bit": position % 8, "bits": bits,
        "decoded": decoded.map(|(symbol, _)| symbol),
    })
}
