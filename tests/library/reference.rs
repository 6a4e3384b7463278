//! A slow, plain decoder written from `docs/format.md`. It shares no code with the product, reads
//! one bit at a time, and returns `None` for any file that the page rules out.

mod base;
mod transforms;

use transforms::{Nesting, transform};

const PSEUDO_EOF: usize = 256;

pub fn decode(file: &[u8]) -> Option<Vec<u8>> {
    decode_against(file, &[])
}

/// Decodes a file whose base is one file.
pub fn decode_against(file: &[u8], base: &[u8]) -> Option<Vec<u8>> {
    let mut input = Bits { bytes: file, at: 0 };
    let mut output = Vec::new();
    loop {
        require(input.bytes(3)? == [0x8F, 0x48, 0x01])?;
        let mut blocks = Vec::new();
        while !block(&mut input, base, &mut blocks, &mut output)? {}
        if input.at == 8 * file.len() {
            return Some(output);
        }
    }
}

/// What an index needs to know of a block.
struct Seen {
    is_index: bool,
    needs_base: bool,
    len: usize,
    size: usize,
    checksum: [u8; 4],
}

/// Decodes one block, which follows these `blocks` of its file. Returns whether it is the last.
fn block(
    input: &mut Bits,
    base: &[u8],
    blocks: &mut Vec<Seen>,
    output: &mut Vec<u8>,
) -> Option<bool> {
    let start = input.at / 8;
    let is_index = input.bytes.get(start)? % 128 == 10;
    let needs_base = input.bytes[start] % 16 == 12;
    let (last, header_end, content) = if is_index {
        index(input, blocks)?
    } else {
        header_and_body(input, &mut Nesting { depth: 0, work_left: 0, base })?
    };
    let header = &input.bytes[start..header_end];

    let previous_checksum = blocks.last().map_or([0; 4], |block| block.checksum);
    let checksum = crc32(&[&content, header, &previous_checksum].concat()).to_le_bytes();
    require(input.bytes(4)? == checksum)?;
    let original = if is_index { Vec::new() } else { content };
    blocks.push(Seen {
        is_index,
        needs_base,
        len: original.len(),
        size: input.at / 8 - start,
        checksum,
    });
    output.extend(original);
    Some(last)
}

/// As [`header_and_body`], for an index of `blocks`. It returns the body.
fn index(input: &mut Bits, blocks: &[Seen]) -> Option<(bool, usize, Vec<u8>)> {
    let last = input.number(8)? >= 128;
    require(length(input)? == 0)?;
    let (body_len, header_end) = (length(input)?, input.at / 8);

    let number = |value: usize, len: usize| (value as u64).to_le_bytes()[..len].to_vec();
    let unlisted = blocks.rsplit(|block| block.is_index).next()?;
    let (mut body, mut count, mut len, mut size) = (Vec::new(), 0, 0, 0);
    for (place, block) in unlisted.iter().enumerate() {
        (len, size) = (len + block.len, size + block.size);
        if len >= 262_144 || size >= 262_144 || place + 1 == unlisted.len() {
            body.extend([&number(len, 3)[..], &number(size, 3), &block.checksum].concat());
            (count, len, size) = (count + 1, 0, 0);
        }
    }
    body.extend(number(blocks.iter().map(|block| block.len).sum(), 8));
    body.extend(number(3 + blocks.iter().map(|block| block.size).sum::<usize>(), 8));
    body.extend(number(blocks.len(), 7));
    body.push(blocks.iter().any(|block| block.needs_base).into());
    body.extend(blocks.iter().rfind(|block| block.is_index).map_or([0; 4], |it| it.checksum));
    body.extend(number(count, 2));
    require(count < 65_536 && input.bytes(body_len)? == body)?;
    Some((last, header_end, body))
}

/// Decodes a block up to its checksum, or else a part. Returns whether it is flagged as last, where
/// its header ends, and its bytes.
fn header_and_body(input: &mut Bits, nesting: &mut Nesting) -> Option<(bool, usize, Vec<u8>)> {
    let (last, lanes, kind) = (input.number(1)?, 1 << input.number(3)?, input.number(4)?);
    let len = length(input)?;
    let body_len = match kind {
        1 if lanes == 1 => len,
        2 if lanes == 1 => 1,
        3 | 4 | 7 if lanes <= 64 => length(input).filter(|&coded| coded < len)?,
        6 | 8 | 9 | 11 if lanes == 1 && nesting.depth < 8 => {
            length(input).filter(|&coded| coded < len)?
        }
        12 if lanes == 1 && nesting.depth == 0 => length(input).filter(|&coded| coded < len)?,
        _ => return None,
    };
    require(len <= 1_048_576)?;
    let header_end = input.at / 8;
    if nesting.depth == 0 {
        nesting.work_left = (16 * len).min(6_291_456);
    }

    let body = input.bytes(body_len)?;
    let original = match kind {
        1 => body.to_vec(),
        2 => body.repeat(len),
        6 | 8 | 9 | 11 => transform(Bits { bytes: body, at: 0 }, kind, len, nesting)?,
        12 => base::decode(Bits { bytes: body, at: 0 }, len, nesting)?,
        7 => bitmaps(Bits { bytes: body, at: 0 }, len, lanes)?,
        _ => codes(Bits { bytes: body, at: 0 }, kind == 4, len, lanes)?,
    };
    Some((last == 1, header_end, original))
}

fn length(input: &mut Bits) -> Option<usize> {
    let mut value = 0;
    for index in 0..3 {
        let (more, seven) = (input.number(1)?, input.number(7)?);
        value += seven << (7 * index);
        if more == 0 {
            return (index == 0 || seven != 0).then_some(value);
        }
    }
    None
}

/// Decodes the body of a coded block or a context block.
fn codes(mut body: Bits, by_context: bool, len: usize, lanes: usize) -> Option<Vec<u8>> {
    let (mut map, mut tree_count) = ([0; 256], 1);
    if by_context {
        tree_count = body.number(7)? + 1;
        let mut index = 0;
        for entry in &mut map {
            if body.number(1)? == 1 {
                index = body.number(digits(tree_count - 1))?;
            }
            require(index < tree_count)?;
            *entry = index;
        }
    }
    let mut trees = Vec::new();
    for _ in 0..tree_count {
        let mut leaves = Vec::new();
        trees.push(tree(&mut body, if by_context { 12 } else { 11 }, &mut leaves)?);
        require(by_context || leaves[0].0 == PSEUDO_EOF)?;
        require(leaves.is_sorted_by_key(|&(_, room)| room))?;
    }

    let share = len.div_ceil(lanes);
    let stated = (1..lanes).map(|_| body.number(digits(12 * (share + 1))));
    let stated: Vec<usize> = stated.collect::<Option<_>>()?;
    let mut original = Vec::new();
    for stated in stated.into_iter().map(Some).chain([None]) {
        let (start, mut previous) = (body.at, 0);
        for _ in 0..share.min(len - original.len()) {
            previous = symbol(&trees[map[previous]], &mut body)?;
            original.push(u8::try_from(previous).ok()?);
        }
        require(symbol(&trees[map[previous]], &mut body)? == PSEUDO_EOF)?;
        require(stated.is_none_or(|bits| bits == body.at - start))?;
    }
    let padding = 8 * body.bytes.len() - body.at;
    require(padding < 8 && body.number(padding)? == 0)?;
    Some(original)
}

/// Decodes the body of a block of bitmaps.
fn bitmaps(mut body: Bits, len: usize, lanes: usize) -> Option<Vec<u8>> {
    let mut leaves = Vec::new();
    let root = tree(&mut body, 32, &mut leaves)?;
    require(leaves[0].0 == PSEUDO_EOF)?;
    require(body.number(body.at.next_multiple_of(8) - body.at)? == 0)?;
    let mut original = Vec::new();
    for _ in 0..lanes {
        let share = len.div_ceil(lanes).min(len - original.len());
        let mut symbols = node_symbols(&root, share + 1, &mut body)?;
        require(symbols.pop()? == PSEUDO_EOF)?;
        for symbol in symbols {
            original.push(u8::try_from(symbol).ok()?);
        }
    }
    require(body.at == 8 * body.bytes.len())?;
    Some(original)
}

/// The `count` symbols of a lane that pass through `node`.
fn node_symbols(node: &Node, count: usize, body: &mut Bits) -> Option<Vec<usize>> {
    if let Some(leaves) = complete(node) {
        let indices = body.numbers_low_first(count, leaves.len().ilog2() as usize)?;
        return Some(indices.into_iter().map(|index| leaves[index]).collect());
    }
    let Node::Branch(left, right) = node else { unreachable!("a leaf is complete") };
    let bits = body.numbers_low_first(count, 1)?;
    let ones: usize = bits.iter().sum();
    let left = node_symbols(left, count - ones, body)?.into_iter();
    let mut sides = [left, node_symbols(right, ones, body)?.into_iter()];
    bits.into_iter().map(|bit| sides[bit].next()).collect()
}

/// The symbols below `node`, if their leaves are all equally deep.
fn complete(node: &Node) -> Option<Vec<usize>> {
    match node {
        Node::Leaf(symbol) => Some(vec![*symbol]),
        Node::Branch(left, right) => {
            let (left, right) = (complete(left)?, complete(right)?);
            (left.len() == right.len()).then(|| [left, right].concat())
        }
    }
}

enum Node {
    Leaf(usize),
    Branch(Box<Node>, Box<Node>),
}

/// Reads a subtree with `room` levels below it. `leaves` has each symbol so far, and its room.
fn tree(body: &mut Bits, room: usize, leaves: &mut Vec<(usize, usize)>) -> Option<Node> {
    if body.number(1)? == 0 {
        let left = tree(body, room.checked_sub(1)?, leaves)?;
        return Some(Node::Branch(left.into(), tree(body, room - 1, leaves)?.into()));
    }
    let symbol = body.number(9)?;
    require(symbol < PSEUDO_EOF || (symbol == PSEUDO_EOF && leaves.is_empty()))?;
    require(leaves.iter().all(|&(other, _)| other != symbol))?;
    leaves.push((symbol, room));
    Some(Node::Leaf(symbol))
}

fn symbol(node: &Node, body: &mut Bits) -> Option<usize> {
    match node {
        Node::Leaf(symbol) => Some(*symbol),
        Node::Branch(left, right) => symbol(if body.number(1)? == 0 { left } else { right }, body),
    }
}

pub fn crc32(bytes: &[u8]) -> u32 {
    let mut crc = u32::MAX;
    for &byte in bytes {
        crc ^= u32::from(byte);
        for _ in 0..8 {
            crc = (crc >> 1) ^ ((crc & 1) * 0xEDB8_8320);
        }
    }
    !crc
}

fn digits(n: usize) -> usize {
    if n == 0 { 0 } else { 1 + digits(n / 2) }
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

struct Bits<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Bits<'a> {
    fn number(&mut self, width: usize) -> Option<usize> {
        let mut value = 0;
        for _ in 0..width {
            let bit = self.bytes.get(self.at / 8)? >> (7 - self.at % 8) & 1;
            value = 2 * value + usize::from(bit);
            self.at += 1;
        }
        Some(value)
    }

    /// Takes `count` numbers of `width` bits, low bits first, and the zeros up to a whole byte.
    fn numbers_low_first(&mut self, count: usize, width: usize) -> Option<Vec<usize>> {
        let bytes = self.bytes((count * width).div_ceil(8))?;
        let bit = |at: usize| usize::from(bytes[at / 8] >> (at % 8) & 1);
        require((count * width..8 * bytes.len()).all(|at| bit(at) == 0))?;
        let number =
            |index: usize| (0..width).map(|place| bit(index * width + place) << place).sum();
        Some((0..count).map(number).collect())
    }

    /// Takes whole bytes, at a byte boundary.
    fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        let bytes = self.bytes.get(self.at / 8..self.at / 8 + count)?;
        self.at += 8 * count;
        Some(bytes)
    }
}
