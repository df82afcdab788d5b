//! Decoding layers on the way, so that their content is parsed like the rest.

use super::{Descent, Frame, NONE, Place};
use crate::parse::{MAX_INPUT, Task};

/// Decoding costs a step for so many bytes, which also bounds what a stream may expand to.
const DECODED_BYTES_PER_STEP: usize = 4;

impl Descent {
    /// Where the stream ends that starts here. Remembers if it could end sooner, before what only looks like more of it.
    pub(super) fn stream_end(&mut self, task: Task<'_>, frame: Frame, place: Place) -> Option<usize> {
        let (at, group) = (place.at as usize, task.syntax[frame.symbol].layer?.encoding.group_len());
        let end = match place.retry {
            NONE => at + self.decode(task, frame, at..frame.limit as usize)?.0,
            sooner => sooner as usize,
        };
        let (bytes, follow) = (self.bytes(task), &task.syntax.follow[frame.symbol.index()]);
        let sooner =
            group.and_then(|group| (at..end).step_by(group).rfind(|&sooner| follow.contains(bytes[sooner])));
        if let Some(sooner) = sooner.filter(|_| !frame.exact) {
            self.remember(Place { retry: sooner as u32, ..place });
        }
        Some(end)
    }

    /// Decodes the stream that starts `span`, for the layer that `frame` reads: its length, and the content.
    pub(super) fn decode(
        &mut self,
        task: Task<'_>,
        frame: Frame,
        span: std::ops::Range<usize>,
    ) -> Option<(usize, Vec<u8>)> {
        let (mut content, limit) = (
            Vec::new(),
            (self.steps_left().min(self.meter.left()) * DECODED_BYTES_PER_STEP)
                .min(MAX_INPUT.min(task.memory / 3).saturating_sub(self.buffer.len())),
        );
        let consumed = task.syntax[frame.symbol].layer?.encoding.decode(
            task.syntax,
            &self.bytes(task)[span],
            limit,
            &mut content,
        );
        self.steps -= 200 + (content.len() / DECODED_BYTES_PER_STEP) as isize;
        // The stream may be whole, so this is no mismatch.
        if content.len() > limit {
            self.steps = self.steps.min(-1);
        }
        if frame.horizon as usize == task.input.len() && frame.start as usize >= self.furthest.0 {
            self.furthest = (frame.start as usize, frame.symbol, true);
        }
        Some((consumed?, content))
    }

    /// Joins the pieces in the carrier that was just read, and puts their content at the end of the buffer.
    pub(super) fn decode_pieces(&mut self, task: Task<'_>, frame: Frame) -> Option<(u32, u32)> {
        let (piece, start) = (task.syntax[frame.symbol].layer?.piece, self.buffer.len());
        for node in self.nodes[frame.first_node as usize..].iter().filter(|node| node.symbol == piece) {
            self.buffer.extend_from_within(node.span());
        }
        let stream = start..self.buffer.len();
        if frame.horizon as usize == task.input.len()
            && self.nodes.last().is_some_and(|carrier| carrier.end as usize >= self.furthest.0)
        {
            self.furthest = (self.nodes[self.nodes.len() - 1].end as usize, frame.symbol, true);
        }
        let decoded = self.decode(task, frame, stream.clone());
        self.buffer.truncate(start);
        // One byte apart, so that no content ends where the input does.
        self.buffer.push(0);
        self.buffer.extend(decoded.filter(|(consumed, _)| *consumed == stream.len())?.1);
        Some((start as u32 + 1, self.buffer.len() as u32))
    }
}
