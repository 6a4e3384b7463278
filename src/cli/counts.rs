//! `--counts`: a handout's table of counts, as people type it.
//!
//! Any character may be a symbol, even one that parts the entries. So each entry is found by its end, an
//! `=` or a `:` and then a number, and its symbol is whatever came since the entry before.

use huff::huffman::{Frequencies, PSEUDO_EOF, Symbol, label};

const FORM: &str = "expected symbols with their counts, as in 'a=5,b=2'";
const SEPARATORS: [char; 3] = [',', ';', '\n'];

/// A tree adds the counts up, and a code may be 256 bits long.
const MAX_TOTAL: u64 = 1 << 53;

const NAMES: [(&str, Symbol); 7] = [
    ("space", b' ' as Symbol),
    ("blank", b' ' as Symbol),
    ("sp", b' ' as Symbol),
    ("comma", b',' as Symbol),
    ("newline", b'\n' as Symbol),
    ("tab", b'\t' as Symbol),
    ("eof", PSEUDO_EOF),
];

/// The counts in `text`. The pseudo-EOF has one only if it was typed.
pub(super) fn parse(text: &str) -> Result<Frequencies, String> {
    // A table may be pasted from Python or JSON.
    let braced = text.trim().strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
    let mut rest = braced.map_or(text, str::trim);
    let (mut counts, mut seen) = (Frequencies::new(), Vec::new());
    while let Some((before, digits, after)) = next_entry(rest) {
        let symbol = symbol(if seen.is_empty() { before } else { after_separator(before)? })?;
        let name = label(symbol);
        if after.starts_with(['.', '/', '%']) && !after[1..].trim_start().starts_with(['=', ':']) {
            return Err(format!("the count of {name} is not whole; scale them all, as 0.25 to 25"));
        }
        if after.starts_with(char::is_alphanumeric) {
            return Err(format!("expected a comma or a space after the count of {name}"));
        }
        if seen.contains(&symbol) {
            return Err(format!("{name} has two counts"));
        }
        match digits.parse().unwrap_or(u64::MAX) {
            count if symbol == PSEUDO_EOF && count != 1 => {
                return Err("the pseudo-EOF's count is 1; --no-eof leaves it out".into());
            }
            count => counts.add(symbol, count),
        }
        seen.push(symbol);
        rest = after;
    }
    match rest.trim_matches(|it: char| it.is_whitespace() || SEPARATORS.contains(&it)) {
        _ if seen.is_empty() => Err(FORM.into()),
        "" if counts.total() > MAX_TOTAL => Err(format!("the counts add up to over {MAX_TOTAL}")),
        "" => Ok(counts),
        rest => Err(format!("expected a symbol, '=' and a whole number, found '{rest}'")),
    }
}

/// What comes before the next `=` or `:` that a number follows, that number, and the rest.
fn next_entry(text: &str) -> Option<(&str, &str, &str)> {
    text.match_indices(['=', ':']).find_map(|(index, _)| {
        let number = text[index + 1..].trim_start();
        let after = number.trim_start_matches(|it: char| it.is_ascii_digit());
        let digits = &number[..number.len() - after.len()];
        (!digits.is_empty()).then_some((&text[..index], digits, after))
    })
}

/// `text` without the separator that it starts with, if that is more than white space.
fn after_separator(text: &str) -> Result<&str, String> {
    let is_spaced = text.starts_with([' ', '\t']);
    match text.trim_start_matches([' ', '\t', '\r']).strip_prefix(SEPARATORS) {
        Some("") if is_spaced => Ok(text),
        Some(rest) if is_spaced && rest.trim().is_empty() => {
            Err(format!("'{text}=' could mean a blank or '{}'; put it in quotes", text.trim()))
        }
        rest => Ok(rest.unwrap_or(text)),
    }
}

/// One character, bare or in quotes, or else an escape or a name.
fn symbol(text: &str) -> Result<Symbol, String> {
    let bare = match text.trim() {
        "" if text.ends_with(' ') => " ",
        bare => bare,
    };
    let quotes = [('\'', '\''), ('"', '"'), ('‘', '’'), ('“', '”')];
    let unquoted =
        quotes.iter().find_map(|&(open, close)| bare.strip_prefix(open)?.strip_suffix(close));
    let bare = unquoted.unwrap_or(bare);
    let named = NAMES.iter().find(|(name, _)| bare.eq_ignore_ascii_case(name)).map(|it| it.1);
    let escaped = (0..=u8::MAX).find(|byte| {
        [byte.escape_ascii().to_string(), format!("\\x{byte:02x}"), format!("\\x{byte:02X}")]
            .contains(&bare.into())
    });
    match bare.as_bytes() {
        &[byte] => Ok(byte.into()),
        [] => Err("a count has no symbol; for a blank or a comma, write ' '=2 or ','=2".into()),
        _ => named.or(escaped.map(Symbol::from)).ok_or_else(|| match bare.chars().count() {
            1 => format!(
                "'{bare}' takes {} bytes, and a symbol is one; use a letter for it",
                bare.len()
            ),
            _ if bare.contains(['=', ':']) => {
                format!("expected a whole number as the count in '{bare}'")
            }
            _ => format!("expected one character as a symbol, found '{bare}'"),
        }),
    }
}

#[cfg(test)]
mod tests {
    use huff::huffman::label;

    use super::parse;

    #[test]
    fn counts_are_taken_as_people_type_them() {
        for (texts, expected) in [
            (
                &[
                    "a=5,b=2",
                    " a = 5 , b = 2 ",
                    "a:5 b:2",
                    "b=2;a=5;",
                    "a=5\r\nb=2\r\n",
                    "{'a': 5, \"b\": 2}",
                    "a=5,\n b=2,c=0",
                ][..],
                "'a'5 'b'2",
            ),
            (
                &[
                    " =2,a=5",
                    "a=5, =2",
                    "a = 5,   = 2",
                    "a=5  =2",
                    "a=5,' '=2",
                    "a=5, Space=2",
                    "a=5,‘ ’=2",
                ],
                "' '2 'a'5",
            ),
            (
                &[",=2,a=5", "a=5,,=2", "a=5, , = 2", "a=5 ,=2", "a=5,\",\"=2", "comma=2 a=5"],
                "','2 'a'5",
            ),
            (&["==2,:=1", "'=':2, ::1"], "':'1 '='2"),
            (&["1=5,2=3", "1:5 2:3"], "'1'5 '2'3"),
            (&["a=1 .=2", "a=1,.=2"], "'.'2 'a'1"),
            (&[r"\n=1,\xFF=2,'=3,\=4,EOF=1"], r"'\n'1 '\''3 '\\'4 '\xff'2 EOF1"),
        ] {
            for text in texts {
                let counts = parse(text).unwrap_or_else(|error| panic!("{text}: {error}"));
                let entries =
                    counts.iter().map(|(symbol, count)| format!("{}{count}", label(symbol)));
                assert_eq!(Vec::from_iter(entries).join(" "), expected, "{text}");
            }
        }
    }

    #[test]
    fn anything_else_gets_its_cause() {
        for (text, cause) in [
            ("", "as in 'a=5,b=2'"),
            ("a=0.4,b=0.6", "not whole"),
            ("a=40%", "not whole"),
            ("a=45,000,b=2", "found '000,b'"),
            ("a=5k=2", "after the count of 'a'"),
            ("a=-1,b=2", "whole number as the count in 'a=-1,b'"),
            ("a=1,b", "found 'b'"),
            ("a=1,a=2", "two counts"),
            ("é=1", "takes 2 bytes"),
            ("a=1,=2", "no symbol"),
            ("a=1 , = 2", "put it in quotes"),
            ("EOF=2", "count is 1"),
            ("a=99999999999999999999999", "add up to over"),
        ] {
            assert!(parse(text).unwrap_err().contains(cause), "{text}: {:?}", parse(text).err());
        }
    }
}
