//! The four compressions, known by their first bytes.

use crate::names::named;
use std::io::{self, BufRead, BufReader, Read, Write};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}
named!(Compression, "a compression": Gzip = "gzip", Zstd = "zstd", Xz = "xz", Bzip2 = "bzip2");

/// The largest dictionary that a stream may ask for is 2 to this power, as `zstd --long=31` makes.
const WINDOW_LOG: u32 = 31;

impl Compression {
    pub fn detect(start: &[u8]) -> Option<Self> {
        match &start[..start.len().min(10)] {
            [0x1f, 0x8b] | [0x1f, 0x8b, 8] | [0x1f, 0x8b, 8, 0..0x20, ..] => Some(Self::Gzip),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] => {
                let marks: [&[u8]; 2] = [b"1AY&SY", b"\x17rE8P\x90"];
                marks.iter().any(|mark| mark.starts_with(rest)).then_some(Self::Bzip2)
            }
            _ => None,
        }
    }

    /// Whether `start` fails to unpack before its first byte, and its mark is short enough to be chance.
    pub fn is_lookalike(self, start: &[u8], is_whole: bool) -> bool {
        let is_certain = start.starts_with(b"\xfd7zXZ\0") || (self == Self::Bzip2 && start.len() >= 10);
        let first_byte = self.decoder(start).and_then(|mut decoder| decoder.read(&mut [0]));
        !is_certain && first_byte.is_err_and(|cause| is_whole || cause.kind() != io::ErrorKind::UnexpectedEof)
    }

    pub fn of_extension(extension: &str) -> Option<Self> {
        match extension {
            "gz" => Some(Self::Gzip),
            "zst" | "zstd" => Some(Self::Zstd),
            "xz" => Some(Self::Xz),
            "bz2" => Some(Self::Bzip2),
            _ => None,
        }
    }

    /// Each decoder goes on through every member or frame, and fails on a cut-off one.
    pub fn decoder<'a>(self, source: impl Read + Send + 'a) -> io::Result<Box<dyn Read + Send + 'a>> {
        let source = BufReader::with_capacity(1 << 17, source);
        Ok(match self {
            Self::Gzip => Members::boxed(
                source,
                flate2::bufread::GzDecoder::new,
                flate2::bufread::GzDecoder::into_inner,
            ),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(source)?;
                decoder.window_log_max(WINDOW_LOG)?;
                Box::new(decoder)
            }
            Self::Xz => {
                let stream = liblzma::stream::Stream::new_stream_decoder(
                    1 << WINDOW_LOG,
                    liblzma::stream::CONCATENATED,
                )?;
                Box::new(liblzma::bufread::XzDecoder::new_stream(source, stream))
            }
            Self::Bzip2 => {
                Members::boxed(source, bzip2::bufread::BzDecoder::new, bzip2::bufread::BzDecoder::into_inner)
            }
        })
    }

    /// Compresses what `fill` writes. The outer error is from starting or ending the stream.
    pub fn encode<T>(
        self,
        out: &mut (dyn Write + Send),
        fill: impl FnOnce(&mut (dyn Write + Send)) -> T,
    ) -> io::Result<T> {
        macro_rules! through {
            ($encoder:expr) => {{
                let mut encoder = $encoder;
                let value = fill(&mut encoder);
                encoder.finish().map(|_| value)
            }};
        }
        match self {
            Self::Gzip => through!(flate2::write::GzEncoder::new(out, flate2::Compression::default())),
            Self::Zstd => {
                let mut encoder = zstd::Encoder::new(out, 0)?;
                encoder.include_checksum(true)?;
                through!(encoder)
            }
            Self::Xz => through!(liblzma::write::XzEncoder::new(out, 3)),
            Self::Bzip2 => through!(bzip2::write::BzEncoder::new(out, bzip2::Compression::default())),
        }
    }
}

/// One compressed member after another. Zeros after a member are padding, as tapes and `dd` leave it.
struct Members<S, D> {
    decoder: Option<D>,
    start: fn(S) -> D,
    end: fn(D) -> S,
}

impl<'a, S: BufRead + 'a, D: Read + Send + 'a> Members<S, D> {
    fn boxed(source: S, start: fn(S) -> D, end: fn(D) -> S) -> Box<dyn Read + Send + 'a> {
        Box::new(Self { decoder: Some(start(source)), start, end })
    }
}

impl<S: BufRead, D: Read> Read for Members<S, D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let len = decoder.read(buffer)?;
            if len > 0 || buffer.is_empty() {
                return Ok(len);
            }
            if let Some(mut source) = self.decoder.take().map(self.end)
                && skip_zeros(&mut source)?
            {
                self.decoder = Some((self.start)(source));
            }
        }
        Ok(0)
    }
}

/// Says whether anything else follows.
fn skip_zeros(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let buffered = match source.fill_buf() {
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
            outcome => outcome?,
        };
        match buffered.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!buffered.is_empty()),
            zeros => source.consume(zeros),
        }
    }
}
