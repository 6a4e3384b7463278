//! A list of codes, as a table and as JSON.

use huff::grade::{Alphabet, RecoveredCode};
use huff::huffman::{CodeTable, Tree};
use serde_json::{Value, json};

use super::{Style, show_code};

/// Symbols with the digits of their codes, shortest first.
pub(super) struct Codes {
    pub alphabet: Alphabet,
    pub entries: Vec<(u32, String)>,
}

impl Codes {
    pub fn of_tree(tree: Option<&Tree>) -> Self {
        let table = tree.map(CodeTable::new);
        let codes = table.iter().flat_map(CodeTable::iter);
        Self::new(Alphabet::Bytes, codes.map(|(symbol, code)| (symbol.into(), code.to_string())))
    }

    pub fn recovered(code: &RecoveredCode) -> Self {
        let bytes = code.codes.iter().map(|&(byte, code)| (byte.into(), code));
        let codes = bytes.chain(code.characters.iter().copied());
        Self::new(code.alphabet, codes.map(|(symbol, code)| (symbol, code.to_string())))
    }

    fn new(alphabet: Alphabet, entries: impl Iterator<Item = (u32, String)>) -> Self {
        let mut entries = Vec::from_iter(entries);
        entries.sort_by_key(|(symbol, code)| (code.len(), *symbol));
        Self { alphabet, entries }
    }

    pub fn table(&self, style: Style) -> String {
        let row = |(symbol, code): &(u32, String)| {
            [self.alphabet.label(*symbol), code.len().to_string(), show_code(code)]
        };
        let rows = Vec::from_iter(self.entries.iter().map(row));
        style.symbol_table(["<symbol", "bits", "<code"], &rows)
    }

    pub fn json(&self) -> Value {
        let entry = |(symbol, code): &(u32, String)| {
            let label = self.alphabet.label(*symbol);
            json!({ "symbol": symbol, "label": label, "code": code, "length": code.len() })
        };
        self.entries.iter().map(entry).collect()
    }
}
