//! A list of codes, as a table and as JSON.

use huff::huffman::{CodeTable, Symbol, Tree, label};
use serde_json::{Value, json};

use super::{Style, show_code};

/// Each symbol with the digits of its code.
pub(super) type Codes = Vec<(Symbol, String)>;

pub(super) fn codes_of(tree: &Tree) -> Codes {
    CodeTable::new(tree).iter().map(|(symbol, code)| (symbol, code.to_string())).collect()
}

pub(super) fn code_table(codes: Codes, style: Style) -> String {
    let row = |(symbol, code): (Symbol, String)| {
        [label(symbol), code.len().to_string(), show_code(&code)]
    };
    style
        .symbol_table(["<symbol", "bits", "<code"], &Vec::from_iter(shortest_first(codes).map(row)))
}

pub(super) fn symbols_json(codes: Codes) -> Value {
    let entry = |(symbol, code): (Symbol, String)| json!({ "symbol": symbol, "label": label(symbol), "code": code, "length": code.len() });
    shortest_first(codes).map(entry).collect()
}

fn shortest_first(mut codes: Codes) -> impl Iterator<Item = (Symbol, String)> {
    codes.sort_by_key(|(symbol, code)| (code.len(), *symbol));
    codes.into_iter()
}
