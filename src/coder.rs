//! Coding many messages with one shared tree, by tables for short codes and the tree for the rest.

use std::fmt;
use std::mem::take;
use std::sync::OnceLock;

use crate::error::{Error, Result, TreeFault};
use crate::huffman::{BitReader, BitWriter, CodeTable, Node, PSEUDO_EOF, Symbol, Tree};
use crate::kernel::{self, DecodeTable, EncodeTable, Kernel, Packed};

/// The most that the output grows by at a time, while a message is decoded.
const CHUNK: usize = 64 << 10;

/// Codes any number of messages with one [`Tree`], which none of them has to carry.
///
/// A short message cannot pay for a tree of its own. So build one from a sample, let both ends keep
/// it, and send only the codes. Nothing here has a checksum.
///
/// ```
/// use huff::coder::Coder;
/// use huff::huffman::{Frequencies, PSEUDO_EOF, Tree};
///
/// let mut frequencies = Frequencies::of(&b"GET /index.html GET /news.html".repeat(50));
/// // A count for every symbol lets any message be coded.
/// (0..=PSEUDO_EOF).for_each(|symbol| frequencies.add(symbol, 1));
/// let coder = Coder::new(&Tree::new(&frequencies).unwrap());
///
/// let packed = coder.compress(b"GET /next.html")?;
/// assert!(packed.len() <= 10);
/// assert_eq!(coder.decompress(&packed)?, b"GET /next.html");
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone)]
pub struct Coder {
    root: Node,
    codes: CodeTable,
    /// Each table is built on its first use, since a caller may need only one.
    encode_table: OnceLock<EncodeTable>,
    decode_table: OnceLock<DecodeTable>,
}

/// Why [`Coder::decode`] stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The output is full.
    Full,
    /// It has read the pseudo-EOF.
    PseudoEof,
    /// The bits that are left make no whole code. They have not been read.
    OutOfBits,
}

impl Coder {
    /// A coder for `tree`. With its tables it takes about 40 KiB.
    pub fn new(tree: &Tree) -> Self {
        Self::from_tree(tree.clone())
    }

    pub(crate) fn from_tree(tree: Tree) -> Self {
        let codes = CodeTable::new(&tree);
        let (encode_table, decode_table) = (OnceLock::new(), OnceLock::new());
        Self { root: tree.root, codes, encode_table, decode_table }
    }

    /// The codes of `message` and of the pseudo-EOF, padded with zeros to whole bytes.
    ///
    /// # Errors
    /// [`Error::NoCode`] if the tree lacks one of the bytes, or the pseudo-EOF.
    pub fn compress(&self, message: &[u8]) -> Result<Vec<u8>> {
        let mut output = Vec::new();
        self.compress_into(message, &mut output)?;
        Ok(output)
    }

    /// As [`Coder::compress`], but appends to `output`.
    ///
    /// # Errors
    /// As [`Coder::compress`]. Then `output` holds just what it held before.
    pub fn compress_into(&self, message: &[u8], output: &mut Vec<u8>) -> Result<()> {
        let len = output.len();
        let mut writer = BitWriter::appending_to(take(output));
        let result = self.write_codes(message, true, &mut writer);
        *output = writer.finish();
        result.inspect_err(|_| output.truncate(len))
    }

    /// Reverses [`Coder::compress`]. The result is at most eight times as long as `packed`.
    ///
    /// # Errors
    /// Unless `packed` ends with the pseudo-EOF and its padding.
    pub fn decompress(&self, packed: &[u8]) -> Result<Vec<u8>> {
        let mut output = Vec::new();
        self.decompress_into(packed, &mut output)?;
        Ok(output)
    }

    /// As [`Coder::decompress`], but appends to `output`.
    ///
    /// # Errors
    /// As [`Coder::decompress`]. Then `output` holds just what it held before.
    pub fn decompress_into(&self, packed: &[u8], output: &mut Vec<u8>) -> Result<()> {
        let len = output.len();
        self.read_message(packed, output).inspect_err(|_| output.truncate(len))
    }

    /// Writes the code of each byte, and nothing to mark their end.
    ///
    /// # Errors
    /// [`Error::NoCode`] if the tree lacks one of the bytes. Then nothing is written.
    pub fn encode(&self, bytes: &[u8], writer: &mut BitWriter) -> Result<()> {
        let start = writer.position();
        self.write_codes(bytes, false, writer).inspect_err(|_| writer.rewind(start))
    }

    /// Writes one symbol's code, such as the pseudo-EOF's.
    ///
    /// # Errors
    /// [`Error::NoCode`] if the tree lacks the symbol.
    pub fn encode_symbol(&self, symbol: Symbol, writer: &mut BitWriter) -> Result<()> {
        let Some(code) = self.codes.get(symbol) else { return Err(Error::NoCode { symbol }) };
        code.write(writer);
        Ok(())
    }

    /// Decodes bytes into `output`. Returns how many, and why it stopped. What `output` holds beyond
    /// them may have been overwritten.
    ///
    /// ```
    /// use huff::coder::{Coder, Stop};
    /// use huff::huffman::{BitReader, BitWriter, Tree};
    ///
    /// let coder = Coder::new(&Tree::from_codes([(97, "0"), (98, "10"), (99, "11")]).unwrap());
    /// let mut writer = BitWriter::new();
    /// coder.encode(b"cab", &mut writer)?;
    /// let (packed, mut output) = (writer.finish(), [0; 3]);
    /// assert_eq!(coder.decode(&mut BitReader::new(&packed), &mut output), (3, Stop::Full));
    /// assert_eq!(&output, b"cab");
    /// # Ok::<(), huff::Error>(())
    /// ```
    pub fn decode(&self, reader: &mut BitReader, output: &mut [u8]) -> (usize, Stop) {
        if let Node::Leaf(symbol @ 0..PSEUDO_EOF) = self.root {
            output.fill(symbol as u8);
            return (output.len(), Stop::Full);
        }
        let table = self.decode_table.get_or_init(|| DecodeTable::new(&self.codes));
        let mut done = 0;
        loop {
            done += table.unpack(reader, &mut output[done..]);
            if done == output.len() {
                return (done, Stop::Full);
            }
            let mut ahead = reader.clone();
            let Some(symbol) = self.root.decode(&mut ahead) else { return (done, Stop::OutOfBits) };
            *reader = ahead;
            let Ok(byte) = u8::try_from(symbol) else { return (done, Stop::PseudoEof) };
            output[done] = byte;
            done += 1;
        }
    }

    #[inline(always)]
    fn write_codes(&self, mut bytes: &[u8], with_eof: bool, writer: &mut BitWriter) -> Result<()> {
        let table = self.encode_table.get_or_init(|| EncodeTable::new(&self.codes));
        while let Packed::Prefix(done) = Kernel::chosen().pack_short(table, bytes, with_eof, writer)
        {
            let more = kernel::pack_long(&self.codes, &bytes[done..], writer);
            bytes = &bytes[done + more.map_err(|byte| Error::NoCode { symbol: byte.into() })?..];
            if bytes.is_empty() {
                return if with_eof { self.encode_symbol(PSEUDO_EOF, writer) } else { Ok(()) };
            }
        }
        Ok(())
    }

    fn read_message(&self, packed: &[u8], output: &mut Vec<u8>) -> Result<()> {
        if self.codes.get(PSEUDO_EOF).is_none() {
            return Err(Error::InvalidTree { offset: 0, fault: TreeFault::NoPseudoEof });
        }
        let mut reader = BitReader::new(packed);
        let step = CHUNK.min(3 * packed.len().min(CHUNK) + 16);
        loop {
            let start = output.len();
            output.resize(start + step, 0);
            let (got, stop) = self.decode(&mut reader, &mut output[start..]);
            output.truncate(start + got);
            match stop {
                Stop::Full => {}
                Stop::PseudoEof => break,
                Stop::OutOfBits => {
                    return Err(Error::truncated(packed.len() as u64, "the pseudo-EOF"));
                }
            }
        }
        reader.skip_padding()?;
        let offset = reader.offset();
        if reader.remaining() == 0 { Ok(()) } else { Err(Error::TrailingData { offset }) }
    }
}

impl fmt::Debug for Coder {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Coder").field("root", &self.root).finish_non_exhaustive()
    }
}
