//! The words of a description, to and from text.

use std::fmt;
use std::str::FromStr;

use crate::huffman::PSEUDO_EOF;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Word {
    // Fields, which come in the file's order.
    /// Pads to a byte, and changes the order of the bits from there on.
    Order(Order),
    /// Bytes that are always the same.
    Bytes(Vec<u8>),
    /// A number that is one of these. The first is written.
    Magic(Number, Vec<u64>),
    Number(Quantity, Number),
    /// Zeros up to the next byte.
    Pad,
    /// The leaves' bytes from left to right, apart from the tree's shape.
    Symbols,
    /// The tree, with symbols of this many bits.
    Tree(Walk, u32),
    /// A count for each of the 256 bytes.
    Counts(Number),
    CountLines,
    CountMap,
    Ranks,

    // Options, which may come anywhere.
    Flags(Flags),
    /// Zeros up to the next byte, between a leaf's flag and its symbol.
    PadLeaves,
    /// One more branch flag ends a post-order tree.
    EndFlag,
    /// The codes end with that of the leaf which holds this.
    Eof(u32),
    LeftIsOne,
    /// Codes that end on a byte boundary get a byte of padding.
    SpareByte,
    HeapTies,
    /// Bytes that get one count more than they have, and so always a leaf.
    Extra(Vec<u8>),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Order {
    /// Bits fill a byte from the top, and numbers go high bit first.
    #[default]
    HighFirst,
    /// Bits fill a byte from the bottom, and numbers go low bit first.
    LowFirst,
    /// Bits fill a byte from the bottom, but numbers go high bit first.
    Mirrored,
}

impl Order {
    pub const ALL: [Self; 3] = [Self::HighFirst, Self::LowFirst, Self::Mirrored];

    pub fn fills_from_bottom(self) -> bool {
        self != Self::HighFirst
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Walk {
    Pre,
    Post,
}

/// How a number is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Number {
    pub width: u32,
    /// The order of its bytes, or `None` if it is one string of bits.
    pub endian: Option<Endian>,
}

impl Number {
    pub const fn bits(width: u32) -> Self {
        Self { width, endian: None }
    }

    pub fn holds(self, value: u64) -> bool {
        value.unbounded_shr(self.width) == 0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Endian {
    Little,
    Big,
}

/// What a number in a header stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Length,
    Leaves,
    LeavesLessOne,
    Nodes,
    TreeBits,
    TreeBytes,
    FileSize,
    LastBits,
    PadBits,
    Mode,
    Skip,
}

/// Each quantity with its word, and with its name in messages.
const QUANTITIES: [(Quantity, &str, &str); 11] = [
    (Quantity::Length, "length", "original length"),
    (Quantity::Leaves, "leaves", "number of leaves"),
    (Quantity::LeavesLessOne, "leaves-1", "number of leaves less one"),
    (Quantity::Nodes, "nodes", "number of nodes"),
    (Quantity::TreeBits, "tree-bits", "tree size in bits"),
    (Quantity::TreeBytes, "tree-bytes", "tree size"),
    (Quantity::FileSize, "file-size", "file size"),
    (Quantity::LastBits, "last-bits", "bits used in the last byte"),
    (Quantity::PadBits, "pad-bits", "bits unused in the last byte"),
    (Quantity::Mode, "mode", "permissions"),
    (Quantity::Skip, "skip", "unused bits"),
];

impl Quantity {
    pub fn all() -> impl Iterator<Item = Self> {
        QUANTITIES.iter().map(|row| row.0)
    }

    pub fn name(self) -> &'static str {
        QUANTITIES[self as usize].2
    }

    pub fn counts_leaves(self) -> bool {
        matches!(self, Self::Leaves | Self::LeavesLessOne | Self::Nodes)
    }

    pub fn measures_tree(self) -> bool {
        self.counts_leaves() || matches!(self, Self::TreeBits | Self::TreeBytes)
    }

    pub fn counts_last_bits(self) -> bool {
        matches!(self, Self::LastBits | Self::PadBits)
    }

    /// Whether it can be checked only once the codes have been read.
    pub fn depends_on_codes(self) -> bool {
        self.counts_last_bits() || matches!(self, Self::Length | Self::FileSize)
    }
}

/// What marks each kind of node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Flags {
    /// 1 for bits, and 8 for characters.
    pub width: u32,
    pub branch: u8,
    pub leaf: u8,
    /// Marks the pseudo-EOF's leaf, which then has no symbol.
    pub eof: Option<u8>,
}

impl Flags {
    pub const USUAL: Self = Self { width: 1, branch: 0, leaf: 1, eof: None };
    pub const SWAPPED: Self = Self { width: 1, branch: 1, leaf: 0, eof: None };
}

/// The words that take no value.
const PLAIN: [(&str, Word); 16] = [
    ("high-first", Word::Order(Order::HighFirst)),
    ("low-first", Word::Order(Order::LowFirst)),
    ("mirrored", Word::Order(Order::Mirrored)),
    ("pad", Word::Pad),
    ("symbols", Word::Symbols),
    ("count-lines", Word::CountLines),
    ("count-map", Word::CountMap),
    ("ranks", Word::Ranks),
    ("bits=01", Word::Flags(Flags::USUAL)),
    ("bits=10", Word::Flags(Flags::SWAPPED)),
    ("pad-leaves", Word::PadLeaves),
    ("end-flag", Word::EndFlag),
    ("eof", Word::Eof(PSEUDO_EOF as u32)),
    ("left=1", Word::LeftIsOne),
    ("spare-byte", Word::SpareByte),
    ("ties=heap", Word::HeapTies),
];

impl Word {
    pub fn gives_tree(&self) -> bool {
        use Word::*;
        matches!(self, Tree(..) | Counts(_) | CountLines | CountMap | Ranks)
    }

    /// Whether this stands for bits at its place in the file, and is not an option.
    pub fn is_field(&self) -> bool {
        use Word::*;
        self.gives_tree()
            || matches!(self, Order(_) | Bytes(_) | Magic(..) | Number(..) | Pad | Symbols)
    }

    /// Whether this means something only if the header holds the tree's nodes.
    pub(super) fn is_about_nodes(&self) -> bool {
        use Word::*;
        matches!(self, Symbols | Flags(_) | PadLeaves | EndFlag | Extra(_))
            || matches!(self, Number(quantity, _) if quantity.measures_tree())
    }

    pub(super) fn is_same_option(&self, other: &Self) -> bool {
        use std::mem::discriminant;
        (!self.is_field() || *self == Self::Symbols) && discriminant(self) == discriminant(other)
    }
}

type Parsed<T> = Result<T, &'static str>;

impl FromStr for Word {
    type Err = &'static str;

    fn from_str(text: &str) -> Parsed<Self> {
        if let Some((_, word)) = PLAIN.into_iter().find(|&(known, _)| known == text) {
            return Ok(word);
        }
        if text.starts_with("0x") {
            return parse_hex(text).map(Self::Bytes);
        }
        let (name, value) = text.split_once([':', '=']).unwrap_or((text, ""));
        if let Some(&(quantity, ..)) = QUANTITIES.iter().find(|&&(_, known, _)| known == name) {
            return Ok(Self::Number(quantity, value.parse()?));
        }
        let symbol_width = || {
            let width = value.parse().ok().filter(|&width| width <= 32);
            width.ok_or("expected the bits in a symbol, from 0 to 32, as in pre:9")
        };
        match name {
            "pre" => Ok(Self::Tree(Walk::Pre, symbol_width()?)),
            "post" => Ok(Self::Tree(Walk::Post, symbol_width()?)),
            "counts" => value.parse().map(Self::Counts),
            "magic" => parse_magic(value),
            "chars" => parse_chars(value).map(Self::Flags),
            "eof" => parse_value(value).map(Self::Eof).ok_or("expected a number, as in eof=3"),
            "extra" => {
                parse_list(value).map(Self::Extra).ok_or("expected bytes, as in extra=0,255")
            }
            "bits" => Err("expected bits=01 or bits=10: a branch's flag, then a leaf's"),
            "left" => Err("expected left=1; without it, left is 0"),
            "ties" => Err("expected ties=heap"),
            _ => Err("expected a format's name or a layout's word"),
        }
    }
}

impl FromStr for Number {
    type Err = &'static str;

    fn from_str(text: &str) -> Parsed<Self> {
        let (digits, endian) = match (text.strip_suffix("le"), text.strip_suffix("be")) {
            (Some(digits), _) => (digits, Some(Endian::Little)),
            (_, Some(digits)) => (digits, Some(Endian::Big)),
            _ => (text, None),
        };
        match digits.parse::<u32>() {
            Ok(width @ 1..=64) if endian.is_none() || width % 8 == 0 => Ok(Self { width, endian }),
            Ok(1..=64) => Err("le and be need whole bytes, as in 32le"),
            _ => Err("expected a width of 1 to 64 bits after a colon, as in :32 or :32le"),
        }
    }
}

/// A number in decimal, or in hexadecimal after `0x`.
fn parse_value<T: TryFrom<u64>>(text: &str) -> Option<T> {
    let (digits, radix) = text.strip_prefix("0x").map_or((text, 10), |digits| (digits, 16));
    u64::from_str_radix(digits, radix).ok()?.try_into().ok()
}

fn parse_list<T: TryFrom<u64>>(text: &str) -> Option<Vec<T>> {
    text.split(',').map(parse_value).collect()
}

fn parse_hex(text: &str) -> Parsed<Vec<u8>> {
    let digit = |digit: u8| char::from(digit).to_digit(16);
    let byte = |&[high, low]: &[u8; 2]| Some((digit(high)? * 16 + digit(low)?) as u8);
    let bytes = match text.as_bytes()[2..].as_chunks() {
        (pairs, []) if (1..=64).contains(&pairs.len()) => pairs.iter().map(byte).collect(),
        _ => None,
    };
    bytes.ok_or("expected 1 to 64 bytes of two hexadecimal digits each, as in 0x0A")
}

fn parse_magic(text: &str) -> Parsed<Word> {
    const FORM: &str = "expected a width and values that fit it, as in magic:16le=0xBEEF";
    let (number, values) = text.split_once('=').ok_or(FORM)?;
    let number: Number = number.parse()?;
    let values = parse_list(values).filter(|values| values.iter().all(|&it| number.holds(it)));
    Ok(Word::Magic(number, values.ok_or(FORM)?))
}

fn parse_chars(text: &str) -> Parsed<Flags> {
    let is_hex = text.len() > 3 && text.starts_with("0x");
    let (branch, leaf, eof) = match if is_hex { parse_hex(text)? } else { text.into() }[..] {
        [branch, leaf] => (branch, leaf, None),
        [branch, leaf, eof] => (branch, leaf, Some(eof)),
        _ => return Err("expected a branch's character and then a leaf's, as in chars=01"),
    };
    if branch == leaf || eof == Some(branch) || eof == Some(leaf) {
        return Err("expected characters that differ");
    }
    Ok(Flags { width: 8, branch, leaf, eof })
}

impl fmt::Display for Word {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if let Some((text, _)) = PLAIN.iter().find(|(_, word)| word == self) {
            return formatter.write_str(text);
        }
        let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02X}")).collect::<String>();
        match self {
            Self::Bytes(bytes) => write!(formatter, "0x{}", hex(bytes)),
            Self::Magic(number, values) => {
                let values: Vec<_> = values.iter().map(|value| format!("{value:#X}")).collect();
                write!(formatter, "magic:{number}={}", values.join(","))
            }
            &Self::Number(it, number) => {
                write!(formatter, "{}:{number}", QUANTITIES[it as usize].1)
            }
            Self::Tree(Walk::Pre, width) => write!(formatter, "pre:{width}"),
            Self::Tree(Walk::Post, width) => write!(formatter, "post:{width}"),
            Self::Counts(number) => write!(formatter, "counts:{number}"),
            Self::Flags(flags) => {
                let chars: Vec<u8> =
                    [flags.branch, flags.leaf].into_iter().chain(flags.eof).collect();
                match chars.iter().all(u8::is_ascii_alphanumeric) {
                    true => write!(formatter, "chars={}", chars.escape_ascii()),
                    false => write!(formatter, "chars=0x{}", hex(&chars)),
                }
            }
            Self::Eof(symbol) => write!(formatter, "eof={symbol}"),
            Self::Extra(bytes) => {
                let bytes: Vec<_> = bytes.iter().map(u8::to_string).collect();
                write!(formatter, "extra={}", bytes.join(","))
            }
            _ => unreachable!("every other word is plain"),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let suffix =
            self.endian.map_or("", |endian| if endian == Endian::Big { "be" } else { "le" });
        write!(formatter, "{}{suffix}", self.width)
    }
}
