//! Many small messages under one code: our `Coder` beside two Huffman crates.
//!
//! `cargo bench --bench messages -- FILE...`
//!
//! Each line of a file is a message, coded by its own call into a buffer that is used again. All
//! three codes come from the file's counts. Ours ends each message with the pseudo-EOF, while the
//! others are told its length for free. The jobs take turns, and the median time of each counts.

use std::hint::black_box;
use std::time::{Duration, Instant};

use bit_vec::BitVec;
use huff::coder::Coder;
use huff::huffman::{Frequencies, PSEUDO_EOF, Tree};
use minimum_redundancy::{BitsPerFragment, Code, Coding, DecodingResult};

const TIME_PER_FILE: Duration = Duration::from_millis(1500);

/// A coder under test. It appends to buffers that are empty.
trait Contestant {
    type Packed: Default;
    fn encode(&self, message: &[u8], packed: &mut Self::Packed);
    fn decode(&self, packed: &Self::Packed, len: usize, message: &mut Vec<u8>);
    /// Empties `packed`, and returns how many bytes it held.
    fn clear(packed: &mut Self::Packed) -> usize;
}

impl Contestant for Coder {
    type Packed = Vec<u8>;

    fn encode(&self, message: &[u8], packed: &mut Vec<u8>) {
        self.compress_into(message, packed).expect("every byte was counted");
    }

    fn decode(&self, packed: &Vec<u8>, _len: usize, message: &mut Vec<u8>) {
        self.decompress_into(packed, message).expect("our own message decodes");
    }

    fn clear(packed: &mut Vec<u8>) -> usize {
        packed.drain(..).len()
    }
}

impl Contestant for (huffman_compress::Book<u8>, huffman_compress::Tree<u8>) {
    type Packed = BitVec;

    fn encode(&self, message: &[u8], packed: &mut BitVec) {
        for byte in message {
            self.0.encode(packed, byte).expect("every byte was counted");
        }
    }

    fn decode(&self, packed: &BitVec, len: usize, message: &mut Vec<u8>) {
        message.extend(self.1.decoder(packed, len));
    }

    fn clear(packed: &mut BitVec) -> usize {
        let len = packed.len().div_ceil(8);
        packed.truncate(0);
        len
    }
}

/// `minimum_redundancy` leaves the packing of bits to its user, so it gets a quick packer here.
impl Contestant for (Coding<u8>, [Code; 256]) {
    type Packed = Vec<u8>;

    fn encode(&self, message: &[u8], packed: &mut Vec<u8>) {
        let (mut pending, mut len) = (0u64, 0);
        for &byte in message {
            let code = self.1[usize::from(byte)];
            pending |= u64::from(code.content) << len;
            len += code.len;
            if len >= 32 {
                packed.extend((pending as u32).to_le_bytes());
                (pending, len) = (pending >> 32, len - 32);
            }
        }
        packed.extend(&pending.to_le_bytes()[..len.div_ceil(8) as usize]);
    }

    fn decode(&self, packed: &Vec<u8>, len: usize, message: &mut Vec<u8>) {
        let mut bits = (0..8 * packed.len()).map(|bit| (packed[bit / 8] >> (bit % 8)) & 1);
        let mut decoder = self.0.decoder();
        for _ in 0..len {
            if let DecodingResult::Value(&byte) = decoder.decode_next(&mut bits) {
                message.push(byte);
            }
        }
    }

    fn clear(packed: &mut Vec<u8>) -> usize {
        packed.drain(..).len()
    }
}

/// Makes a job that codes all `lines` both ways, and gives their size and the two times.
fn entry<'a, C: Contestant + 'a>(
    coder: C,
    lines: &'a [&[u8]],
) -> Box<dyn Fn() -> (usize, [Duration; 2]) + 'a> {
    let encode_and_check = |line: &&[u8]| {
        let (mut packed, mut message) = (C::Packed::default(), Vec::new());
        coder.encode(line, &mut packed);
        coder.decode(&packed, line.len(), &mut message);
        assert!(message == *line, "a round trip changed the bytes");
        packed
    };
    let all_packed: Vec<C::Packed> = lines.iter().map(encode_and_check).collect();
    Box::new(move || {
        let (mut packed, mut message, mut size) = (C::Packed::default(), Vec::new(), 0);
        let start = Instant::now();
        for line in lines {
            coder.encode(line, &mut packed);
            size += C::clear(black_box(&mut packed));
        }
        let encoding = start.elapsed();
        for (packed, line) in all_packed.iter().zip(lines) {
            coder.decode(packed, line.len(), &mut message);
            black_box(&mut message).clear();
        }
        (size, [encoding, start.elapsed() - encoding])
    })
}

fn race(text: &[u8]) {
    let lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').collect();
    let mut frequencies = Frequencies::of(text);
    let (bytes, mut counts): (Vec<u8>, Vec<u64>) =
        frequencies.iter().map(|(symbol, count)| (symbol as u8, count)).unzip();
    frequencies.add(PSEUDO_EOF, lines.len() as u64);

    let ours = Coder::new(&Tree::new(&frequencies).expect("the text is not empty"));
    let book = huffman_compress::codebook(bytes.iter().zip(&counts));
    let coding = Coding::from_unsorted(BitsPerFragment(1), bytes.into(), &mut counts);
    let codes = coding.reversed_codes_for_values_array();
    let entries = [entry(ours, &lines), entry(book, &lines), entry((coding, codes), &lines)];

    let (start, mut rounds) = (Instant::now(), Vec::new());
    while start.elapsed() < TIME_PER_FILE {
        rounds.push(entries.each_ref().map(|run| run()));
    }
    let median = |entry: usize, job: usize| {
        let mut times: Vec<Duration> = rounds.iter().map(|round| round[entry].1[job]).collect();
        *times.select_nth_unstable(rounds.len() / 2).1
    };
    let results = [0, 1, 2].map(|entry| (rounds[0][entry].0, [median(entry, 0), median(entry, 1)]));
    let speeds =
        |times: [Duration; 2]| times.map(|time| text.len() as f64 / 1e6 / time.as_secs_f64());
    println!(
        "{} lines in {} bytes; speeds in MB/s, and ours as a multiple",
        lines.len(),
        text.len()
    );
    for (name, (size, times)) in
        ["huffkit", "huffman-compress", "minimum_redundancy"].iter().zip(results)
    {
        let ([encode, decode], ours) = (speeds(times), speeds(results[0].1));
        let [encode_lead, decode_lead] = [ours[0] / encode, ours[1] / decode];
        println!(
            "  {name:<20}{size:>10} bytes   encode {encode:>5.0} {encode_lead:>6.2}   decode {decode:>5.0} {decode_lead:>6.2}"
        );
    }
}

fn main() -> std::io::Result<()> {
    let arguments = std::env::args_os().skip(1);
    let mut files: Vec<_> =
        arguments.filter(|it| !it.as_encoded_bytes().starts_with(b"--")).collect();
    if files.is_empty() {
        files.push("testdata/sample.txt".into());
    }
    for file in files {
        print!("{file:?}: ");
        let text = std::fs::read(file)?;
        // Each peer needs two symbols to have a code.
        match Frequencies::of(&text).iter().count() {
            0 | 1 => println!("too few different bytes"),
            _ => race(&text),
        }
    }
    Ok(())
}
