//! Making names and numbers safe to print.

use std::path::Path;

/// A path as one line that cannot steer a terminal. Bytes that are not UTF-8 show as `\xNN`.
pub(crate) fn escape_path(path: &Path) -> String {
    let chunks = path.as_os_str().as_encoded_bytes().utf8_chunks();
    chunks
        .map(|chunk| {
            format!("{}{}", escape_controls(chunk.valid()), chunk.invalid().escape_ascii())
        })
        .collect()
}

/// Escapes control characters, and those that break a line or reverse the text's direction.
pub(crate) fn escape_controls(text: &str) -> String {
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

/// `part / whole`, unless `whole` is 0.
pub(crate) fn ratio(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

pub(crate) fn show_ratio(part: u64, whole: u64) -> String {
    ratio(part, whole).map_or("-".into(), |ratio| format!("{ratio:.3}"))
}
