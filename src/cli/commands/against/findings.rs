//! A verdict as a row of the table, as JSON, and as a message.

use anyhow::anyhow;
use huff::grade::{Grade, Packing, RecoveredCode, Verdict};
use serde_json::{Value, json};

use crate::cli::terminal::Messages;

/// Says on standard error why a file is not identical, which also sets the exit code.
pub(crate) fn report(verdict: &Verdict, name: &str, messages: &mut Messages) {
    match verdict.grade {
        Grade::Identical => {}
        Grade::CodesMatch => {
            messages.warn_of_partial_check(&format!("{name}: {}", summary(verdict)))
        }
        _ => messages.fail(anyhow!("{name}: {}", summary(verdict))),
    }
}

/// Everything that is known of a file that is not identical.
fn summary(verdict: &Verdict) -> String {
    let mistake = verdict.mistake.map(|mistake| format!("likely mistake: {mistake}"));
    let difference =
        verdict.first_difference.map(|at| format!("differs from the original at byte {at}"));
    let parts = match (verdict.grade, format_of(verdict)) {
        (Grade::CodesMatch, format) => {
            let objection = verdict.mistake.map(|it| it.to_string()).or(error_of(verdict));
            let objection =
                format.zip(objection).map(|(format, it)| format!("as '{format}', {it}"));
            vec![
                Some("the codes match the original, but the header was not checked".into()),
                objection,
            ]
        }
        (Grade::Unknown, _) if verdict.recovered.is_some() => {
            let place = verdict.first_difference.map_or("end".into(), |at| format!("byte {at}"));
            vec![
                error_of(verdict),
                Some(format!("the codes are right up to the original's {place}")),
                mistake,
            ]
        }
        _ => vec![mistake, difference, error_of(verdict)],
    };
    let fits = verdict.fits.as_ref().map(|format| format!("it does fit --format '{format}'"));
    parts.into_iter().chain([fits]).flatten().collect::<Vec<_>>().join("; ")
}

fn format_of(verdict: &Verdict) -> Option<String> {
    verdict.format().map(|format| format.to_string())
}

fn error_of(verdict: &Verdict) -> Option<String> {
    let nothing_fits = (verdict.grade == Grade::Unknown && verdict.format().is_none()).then(|| {
        let reason = match verdict.recovered {
            Some(_) => "",
            None if verdict.is_too_short => {
                ", and the original is too short to check the codes alone"
            }
            None => ", and no prefix code was found in which its bits are the original",
        };
        format!("no format or layout fits it{reason}")
    });
    verdict.error.as_ref().map(ToString::to_string).or(nothing_fits)
}

/// The grade, and for a file that is not right, how far it is.
pub(crate) fn result(verdict: &Verdict) -> String {
    let detail = match (verdict.first_difference, &verdict.error) {
        _ if verdict.grade <= Grade::CodesMatch => return verdict.grade.to_string(),
        (Some(offset), None) => format!("differs at byte {offset}"),
        (Some(offset), Some(_)) => format!("differs at byte {offset}, malformed"),
        (None, Some(_)) => "the original, but malformed".into(),
        (None, None) if verdict.is_too_short => "too short to tell".into(),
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
        "codes": verdict.and_then(|it| it.recovered.as_ref()).map(codes_json),
    })
}

fn codes_json(code: &RecoveredCode) -> Value {
    let packing = match code.packing {
        Packing::LowFirst => "low-first",
        Packing::Characters => "characters",
        _ => "high-first",
    };
    json!({ "offset": code.start / 8, "bit": code.start % 8, "packing": packing })
}
