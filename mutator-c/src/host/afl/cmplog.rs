//! AFL++'s CmpLog map: 65,536 headers, and then a row of comparisons for each.
//!
//! The host's stage clears all of it, runs the entry, clears the headers, and runs a changed copy. Older releases have
//! no hook between the first run and that clearing. So the rows are read without their headers, just before the second.

use engine::mutate::Comparison;

use crate::host::process::{Attach, Shared};
use crate::host::settings::variable;

const SITES: usize = 1 << 16;
/// In a header's last byte: a bit that means nothing while the site has no hits.
const MARK: u8 = 0x80;
/// A length's other bit marks a C string.
const LENGTH_BITS: u8 = 0x7f;

/// In bytes.
struct Layout {
    header: usize,
    row: usize,
    /// An entry of two integers, and where the second starts.
    numbers: (usize, usize),
    /// The same for two buffers.
    texts: (usize, usize),
    /// Where that has their lengths. In a row of integers, the second of these bytes is 0.
    lengths: [usize; 2],
}

/// Up to 4.10c; 4.20c and 4.21c; later releases.
const LAYOUTS: [Layout; 3] = [
    Layout { header: 8, row: 1024, numbers: (32, 8), texts: (64, 32), lengths: [31, 63] },
    Layout { header: 2, row: 1344, numbers: (42, 8), texts: (66, 33), lengths: [32, 65] },
    Layout { header: 2, row: 2304, numbers: (72, 32), texts: (72, 32), lengths: [64, 65] },
];

impl Layout {
    /// Entries are written from the start of a row, so the first empty one ends it.
    fn read_row(&self, row: &[u8], comparisons: &mut Vec<Comparison>) {
        if row[self.lengths[1]] != 0 {
            let (size, second) = self.texts;
            let entries = row.chunks_exact(size).take_while(|entry| entry[self.lengths[1]] != 0);
            comparisons.extend(entries.map(|entry| {
                let len = |side: usize| usize::from(entry[self.lengths[side]] & LENGTH_BITS).min(32);
                Comparison::Texts(entry[..len(0)].into(), entry[second..][..len(1)].into())
            }));
        } else {
            let (size, second) = self.numbers;
            let number = |bytes: &[u8]| bytes.first_chunk().copied().map_or(0, u64::from_le_bytes);
            let pairs = row.chunks_exact(size).map(|entry| (number(entry), number(&entry[second..])));
            comparisons
                .extend(pairs.take_while(|&pair| pair != (0, 0)).map(|(a, b)| Comparison::Numbers(a, b)));
        }
    }
}

pub(super) struct CmpLog {
    segment: Shared,
    layout: &'static Layout,
}

impl CmpLog {
    /// `None` without `-c`. The host names its map only when it runs the first input.
    pub fn attach(attach: Attach) -> Option<Self> {
        let id = variable("__AFL_CMPLOG_SHM_ID")?;
        let log = id.to_str().and_then(|id| Self::open(attach(id.parse().ok()?)?));
        if log.is_none() {
            eprintln!(
                "\npleach: note: this host's CmpLog map has an unknown layout, so Pleach goes on without it"
            );
        }
        log
    }

    fn open(mut segment: Shared) -> Option<Self> {
        let size = (*segment).as_mut().len();
        let layout = LAYOUTS.iter().find(|layout| SITES * (layout.header + layout.row) == size)?;
        Some(Self { segment, layout })
    }

    /// Whether the host has cleared the headers since the last call, and so is about to run its CmpLog target.
    pub fn was_cleared(&mut self) -> bool {
        let header = &mut (*self.segment).as_mut()[..self.layout.header];
        let is_clear = header.iter().all(|&byte| byte == 0);
        if is_clear {
            header[self.layout.header - 1] = MARK;
        }
        is_clear
    }

    pub fn comparisons(&mut self) -> Vec<Comparison> {
        let (layout, mut comparisons) = (self.layout, Vec::new());
        let rows = &(*self.segment).as_mut()[SITES * layout.header..];
        rows.chunks_exact(layout.row).for_each(|row| layout.read_row(row, &mut comparisons));
        comparisons
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// No host with the second layout can be installed, so the three are held against their published sizes here.
    #[test]
    fn a_map_is_known_by_its_size_and_no_other_is_read() {
        let open = |size: usize| CmpLog::open(Box::new(vec![0u8; size])).map(|log| log.layout.row);
        assert_eq!([67_633_152, 88_211_456, 151_126_016].map(open), [Some(1024), Some(1344), Some(2304)]);
        assert_eq!([0, 8 << 20, 151_126_017].map(open), [None; 3]);
    }
}
