//! Giving an [`Encoder`] a long stretch of input on several threads.

use std::io::{self, Read, Write};
use std::sync::atomic::AtomicBool;

use super::compress::stages;
use super::pipeline::run;
use super::threads::Threads;
use crate::encode::Encoder;

impl<W: Write + Send> Encoder<W> {
    /// Compresses the next `len` bytes of `input` on `threads`, which are at most 64, and 0 for one per core.
    /// The file gets the same bytes as it would from [`Write::write_all`].
    ///
    /// ```
    /// let text = b"abracadabra".repeat(1_000_000);
    /// let mut encoder = huff::Encoder::new(Vec::new());
    /// encoder.write_from(&text[..], text.len() as u64, 0)?;
    /// assert_eq!(encoder.finish()?, huff::compress(&text));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of the input, the underlying writer and the base, and if the input ends too soon. Some of it
    /// may then be lost, so every later call fails too, and the file is left cut short.
    pub fn write_from(
        &mut self,
        input: impl Read + Send,
        len: u64,
        threads: usize,
    ) -> io::Result<()> {
        let (mut input, threads) =
            (input.take(len), Threads { count: threads, ..Threads::ONE }.for_len(len));
        self.encode_by(|file, window, output| {
            let held = std::mem::take(window);
            let stages = stages(file, held.as_slice().chain(&mut input), output, Some(window));
            run(threads, &AtomicBool::new(false), stages)?;
            if input.limit() == 0 { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
        })
    }
}
