//! Making names and numbers fit to print.

use std::path::Path;

use serde_json::{Map, Value};

/// A path as one line that cannot steer a terminal. Bytes that are not UTF-8 show as `\xNN`.
pub(super) fn escape_path(path: &Path) -> String {
    let chunks = path.as_os_str().as_encoded_bytes().utf8_chunks();
    chunks
        .map(|chunk| {
            format!("{}{}", escape_controls(chunk.valid()), chunk.invalid().escape_ascii())
        })
        .collect()
}

/// Escapes control characters, and those that break a line or reverse the text's direction.
pub(super) fn escape_controls(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            _ if c.is_ascii_control() => escaped.extend((c as u8).escape_ascii().map(char::from)),
            '\u{80}'..='\u{9F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => {
                escaped.extend(c.escape_unicode())
            }
            _ => escaped.push(c),
        }
    }
    escaped
}

/// A JSON object with `path` and then `fields`. JSON cannot hold a name that is not UTF-8, so such
/// a name comes in hexadecimal as well.
pub(super) fn json_for_file(path: &Path, fields: Value) -> Value {
    let mut object = Map::new();
    object.insert("file".into(), path.to_string_lossy().into());
    if path.to_str().is_none() {
        let hex = path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("{byte:02x}"));
        object.insert("file_hex".into(), hex.collect::<String>().into());
    }
    object.extend(fields.as_object().cloned().unwrap_or_default());
    object.into()
}

/// `part / whole`, unless `whole` is 0.
pub(super) fn ratio(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

pub(super) fn show_ratio(part: u64, whole: u64) -> String {
    ratio(part, whole).map_or("-".into(), |ratio| format!("{ratio:.3}"))
}
