//! LZW as GIF frames it: the size of the codes, blocks that each start with their length, and an empty block.

use weezl::{BitOrder, LzwStatus};

const CODE_SIZES: std::ops::RangeInclusive<u8> = 2..=8;

/// Appends the content, and returns the stream's length.
pub(super) fn decode(input: &[u8], limit: usize, out: &mut Vec<u8>) -> Option<usize> {
    let (&size, mut rest) = input.split_first().filter(|(size, _)| CODE_SIZES.contains(size))?;
    let mut codes = Vec::new();
    while let &len @ 1.. = rest.split_off_first()? {
        codes.extend_from_slice(rest.split_off(..usize::from(len))?);
    }
    let (mut decoder, mut codes) = (weezl::decode::Decoder::new(BitOrder::Lsb, size), &codes[..]);
    while out.len() <= limit {
        let start = out.len();
        out.resize(start + (start + 256).min(1 << 20), 0);
        let step = decoder.decode_bytes(codes, &mut out[start..]);
        out.truncate(start + step.consumed_out);
        codes = &codes[step.consumed_in..];
        // Many writers leave the last code out.
        if !matches!(step.status.ok()?, LzwStatus::Ok) {
            return (out.len() <= limit).then_some(input.len() - rest.len());
        }
    }
    None
}

/// Keeps the `old_size` of the codes if it has room for every byte.
pub(super) fn encode(content: &[u8], old_size: Option<u8>, out: &mut Vec<u8>) {
    let needed = 8 - content.iter().fold(3u8, |all, byte| all | byte).leading_zeros() as u8;
    let size = old_size.filter(|size| CODE_SIZES.contains(size)).map_or(needed, |size| size.max(needed));
    let codes = weezl::encode::Encoder::new(BitOrder::Lsb, size).encode(content).unwrap_or_default();
    out.push(size);
    for block in codes.chunks(255) {
        out.push(block.len() as u8);
        out.extend_from_slice(block);
    }
    out.push(0);
}
