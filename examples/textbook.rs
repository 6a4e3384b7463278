//! A whole Huffman coder on the library's four plain pieces. It writes what `huff --format preorder`
//! does, and `docs/huffman.md` follows it through one input.
//!
//! ```sh
//! printf abracadabra | cargo run -q --example textbook | cargo run -q --example textbook -- -d
//! ```

use std::io::{self, Read, Write};

use huff::huffman::{BitReader, BitWriter, CodeTable, Frequencies, PSEUDO_EOF, Symbol, Tree};

/// The tree in pre-order, the code of each byte, the code of the pseudo-EOF, and zeros to fill up.
pub fn compress(input: &[u8]) -> Vec<u8> {
    // The pseudo-EOF is written once, so it is counted once.
    let mut frequencies = Frequencies::of(input);
    frequencies.add(PSEUDO_EOF, 1);
    let tree = Tree::new(&frequencies).expect("even an empty input has the pseudo-EOF");
    let codes = CodeTable::new(&tree);

    // The reader will not have the counts, so the tree goes first.
    let mut writer = BitWriter::new();
    tree.write_preorder(&mut writer);

    // Without the pseudo-EOF, the zeros that fill the last byte might be taken for more codes.
    let symbols = input.iter().map(|&byte| Symbol::from(byte)).chain([PSEUDO_EOF]);
    for symbol in symbols {
        codes.get(symbol).expect("every symbol was counted").write(&mut writer);
    }
    writer.finish()
}

/// The reverse of [`compress`], or `None` if `file` has no sound tree or is cut short.
pub fn decompress(file: &[u8]) -> Option<Vec<u8>> {
    let mut reader = BitReader::new(file);
    let tree = Tree::read_preorder(&mut reader).ok()?;
    // Under a tree with no pseudo-EOF, the loop below might never end.
    CodeTable::new(&tree).get(PSEUDO_EOF)?;

    // Each code is a walk from the root, and ends at the first leaf.
    let root = tree.root_node();
    let mut output = Vec::new();
    loop {
        match root.decode(&mut reader)? {
            PSEUDO_EOF => return Some(output),
            byte => output.push(byte as u8),
        }
    }
}

fn main() -> io::Result<()> {
    let mut input = Vec::new();
    io::stdin().read_to_end(&mut input)?;
    let output = if std::env::args_os().any(|argument| argument == "-d") {
        decompress(&input)
            .ok_or_else(|| io::Error::other("the input is not a whole preorder file"))?
    } else {
        compress(&input)
    };
    io::stdout().write_all(&output)?;
    io::stdout().flush()
}
