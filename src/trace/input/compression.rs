//! The four compressions, known by their first bytes.

use crate::names::named;
use std::io::{self, BufReader, Read, Write};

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
    /// How many bytes `detect` looks at.
    pub const MAGIC_LEN: usize = 10;

    pub fn detect(start: &[u8]) -> Option<Self> {
        match start {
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
        let source = BufReader::with_capacity(1 << 16, source);
        Ok(match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(source)),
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
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(source)),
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
