//! Transparent layers: rules that describe bytes as they are after decoding.
//!
//! A layer's node has two children. The *carrier* holds the encoded stream and is what the input shows.
//! The *content* is the decoded text with its own subtree, and is no part of the input's bytes.

use std::io::{Read, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::{Compress, Compression, FlushCompress, Status, bufread, write};

use super::{Grammar, Symbol, lzw};

const COMPRESS_ONE_IN: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layer {
    pub encoding: Encoding,
    /// The stream is the texts of the carrier's nodes of this symbol, joined. It may be the carrier's own.
    pub piece: Symbol,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Zlib,
    Gzip,
    Deflate,
    Base64,
    Hex,
    Lzw,
    /// By its index among the grammar's transforms.
    Given(usize),
}

/// An encoding that a grammar can mark a rule with, as `@name`. The rule then describes the decoded bytes.
///
/// Both methods must depend on their arguments alone, and decoding must undo encoding.
pub trait Transform: Send + Sync {
    /// What grammars call it, without the `@`.
    fn name(&self) -> &str;

    /// Writes what the stream at the start of `input` stands for to the empty `content`, and returns the stream's
    /// length. A stream that does not mark its own end takes all of `input`. `None` if it is broken.
    /// It should stop once `content` has more than `limit` bytes.
    fn decode(&self, input: &[u8], limit: usize, content: &mut Vec<u8>) -> Option<usize>;

    /// Writes a stream for `content` to the empty `stream`. False if there is none.
    fn encode(&self, content: &[u8], stream: &mut Vec<u8>) -> bool;
}

/// Keeps streams in step with their contents.
#[derive(Default)]
pub struct Encoder {
    /// Size counts for more than speed, so every stream is compressed.
    pub tight: bool,
    /// Compressors are costly to set up, so they are kept: without and with zlib's header.
    compressors: [Option<Compress>; 2],
    /// The last pair that was seen to match. Mending the fields around a stream asks about it again.
    last: Pair,
    next: Pair,
    decoded: Vec<u8>,
}

#[derive(Default, PartialEq)]
struct Pair {
    encoding: Option<Encoding>,
    content: Vec<u8>,
    stream: Vec<u8>,
}

impl Encoder {
    /// Makes a new [`Self::stream`] for `content`, unless `pieces` still stand for it. Returns whether it did,
    /// or `None` if no stream can stand for it.
    pub fn renew<'a>(
        &mut self,
        grammar: &Grammar,
        encoding: Encoding,
        content: impl Iterator<Item = &'a [u8]>,
        pieces: impl Iterator<Item = &'a [u8]>,
    ) -> Option<bool> {
        let next = &mut self.next;
        next.encoding = Some(encoding);
        next.content.clear();
        content.for_each(|part| next.content.extend_from_slice(part));
        next.stream.clear();
        pieces.for_each(|piece| next.stream.extend_from_slice(piece));
        if self.next == self.last {
            return Some(false);
        }
        std::mem::swap(&mut self.last, &mut self.next);
        let Pair { content, stream, .. } = &mut self.last;
        let mut stands_for_content = |stream: &[u8]| {
            self.decoded.clear();
            encoding.decode(grammar, stream, content.len(), &mut self.decoded) == Some(stream.len())
                && self.decoded == *content
        };
        if encoding.may_stand_for(stream, content) && stands_for_content(stream) {
            return Some(false);
        }
        let Encoding::Given(index) = encoding else {
            encoding.encode(content, self.tight, &mut self.compressors, stream);
            return Some(true);
        };
        stream.clear();
        // A plug-in's mistake must not make an invalid input pass for valid.
        let is_encoded = grammar.transforms[index].encode(content, stream) && stands_for_content(stream);
        self.last.encoding = self.last.encoding.filter(|_| is_encoded);
        is_encoded.then_some(true)
    }

    pub fn stream(&self) -> &[u8] {
        &self.last.stream
    }
}

impl Encoding {
    pub(super) const NAMES: [(&str, Self); 6] = [
        ("@zlib", Self::Zlib),
        ("@gzip", Self::Gzip),
        ("@deflate", Self::Deflate),
        ("@base64", Self::Base64),
        ("@hex", Self::Hex),
        ("@lzw", Self::Lzw),
    ];

    pub fn is_binary(self) -> bool {
        !matches!(self, Self::Base64 | Self::Hex)
    }

    /// For a stream that does not mark its own end: it can end after any multiple of this many bytes.
    pub fn group_len(self) -> Option<usize> {
        match self {
            Self::Hex => Some(2),
            Self::Base64 => Some(4),
            _ => None,
        }
    }

    /// Appends what the stream at the start of `input` stands for, and returns the stream's length.
    /// `None` if it is broken, or stands for more than `limit` bytes.
    pub fn decode(self, grammar: &Grammar, input: &[u8], limit: usize, out: &mut Vec<u8>) -> Option<usize> {
        let mut rest = input;
        let mut drain = |decoder: &mut dyn Read| {
            decoder.take(limit as u64 + 1).read_to_end(out).ok().filter(|&len| len <= limit)
        };
        let run = |wanted: fn(&u8) -> bool| input.iter().take_while(|byte| wanted(byte)).count();
        match self {
            Self::Gzip => drain(&mut bufread::GzDecoder::new(&mut rest)).map(|_| input.len() - rest.len()),
            Self::Zlib | Self::Deflate => inflate(self == Self::Zlib, input, limit, out),
            Self::Lzw => lzw::decode(input, limit, out),
            Self::Given(index) => grammar.transforms[index]
                .decode(input, limit, out)
                .filter(|&len| len <= input.len() && out.len() <= limit),
            Self::Hex => {
                let len = run(u8::is_ascii_hexdigit) / 2 * 2;
                out.extend(hex::decode(&input[..len]).ok()?);
                Some(len)
            }
            Self::Base64 => {
                let run = run(|byte| byte.is_ascii_alphanumeric() || b"+/".contains(byte));
                let padded = input.get(..run.next_multiple_of(4)).filter(|it| it.ends_with(b"="));
                let is_whole =
                    |padded: &&[u8]| STANDARD.decode_slice(&padded[run / 4 * 4..], &mut [0; 3]).is_ok();
                let len = padded.filter(is_whole).map_or(run / 4 * 4, <[u8]>::len);
                STANDARD.decode_vec(&input[..len], out).ok().map(|()| len)
            }
        }
    }

    /// False if the checksum at the end of `stream` already tells that it stands for something else.
    fn may_stand_for(self, stream: &[u8], content: &[u8]) -> bool {
        self != Self::Zlib || stream.ends_with(&adler2::adler32_slice(content).to_be_bytes())
    }

    /// Replaces the old stream in `out` by one for `content`.
    fn encode(self, content: &[u8], tight: bool, compressors: &mut [Option<Compress>; 2], out: &mut Vec<u8>) {
        // Compressing takes longer than all the rest of a mutant. So it is left to one content in several, and
        // to those that would make the input much larger.
        let stores = !tight
            && content.len() <= (4 * out.len() + 256).min(u16::MAX.into())
            && !crc32fast::hash(content).is_multiple_of(COMPRESS_ONE_IN);
        let old_start = out.first().copied();
        out.clear();
        match self {
            Self::Given(_) => {}
            Self::Lzw => lzw::encode(content, old_start, out),
            Self::Hex => out.extend(hex::encode(content).bytes()),
            Self::Base64 => out.extend(STANDARD.encode(content).bytes()),
            Self::Gzip => {
                write::GzEncoder::new(out, Compression::fast()).write_all(content).unwrap_or_default()
            }
            Self::Deflate if stores => store(content, out),
            Self::Zlib if stores => {
                out.extend(b"\x78\x01");
                store(content, out);
                out.extend(adler2::adler32_slice(content).to_be_bytes());
            }
            Self::Zlib | Self::Deflate => {
                let with_header = self == Self::Zlib;
                let compressor = compressors[usize::from(with_header)]
                    .get_or_insert_with(|| Compress::new(Compression::fast(), with_header));
                compressor.reset();
                loop {
                    out.reserve(content.len() + 128);
                    let rest = &content[compressor.total_in() as usize..];
                    if !matches!(
                        compressor.compress_vec(rest, out, FlushCompress::Finish),
                        Ok(Status::Ok | Status::BufError)
                    ) {
                        break;
                    }
                }
            }
        }
    }
}

/// One final block of the kind that is not compressed.
fn store(content: &[u8], out: &mut Vec<u8>) {
    let len = content.len() as u16;
    out.push(1);
    out.extend([len.to_le_bytes(), (!len).to_le_bytes()].as_flattened());
    out.extend_from_slice(content);
}

/// Unlike a reader, this tells a stream that ends from one that is cut short.
fn inflate(with_header: bool, input: &[u8], limit: usize, out: &mut Vec<u8>) -> Option<usize> {
    let mut inflater = flate2::Decompress::new(with_header);
    loop {
        let before = (inflater.total_in() as usize, inflater.total_out() as usize);
        let start = out.len();
        out.resize(start + (before.1 + 1024).min(1 << 20), 0);
        let status =
            inflater.decompress(&input[before.0..], &mut out[start..], flate2::FlushDecompress::None);
        let after = (inflater.total_in() as usize, inflater.total_out() as usize);
        out.truncate(start + after.1 - before.1);
        match status.ok().filter(|_| after.1 <= limit)? {
            Status::StreamEnd => return Some(after.0),
            _ if after == before => return None,
            _ => {}
        }
    }
}
