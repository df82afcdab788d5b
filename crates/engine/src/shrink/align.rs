//! Which bytes of a tree an edit and its repair took away or changed, and where the others went.

use std::ops::Range;

use crate::tree::{ROOT, Tree};

#[derive(Default)]
pub(super) struct Alignment {
    /// For each old offset, and for the end, the new one. It never falls.
    pub moved: Vec<usize>,
    /// For each old byte, whether it went or changed.
    pub touched: Vec<bool>,
}

impl Alignment {
    /// The ends of the nodes that lived on are fixed points, and what lies between is matched by its text.
    pub fn new(old: &Tree, new: &Tree) -> Self {
        let mut anchors = vec![None; old.bytes().len() + 1];
        for (before, after) in
            old.subtree(ROOT).filter_map(|id| Some((old.span(id), new.span(new.successor(id)?))))
        {
            anchors[before.start] = Some(after.start);
            anchors[before.end] = Some(after.end);
        }
        anchors[old.bytes().len()] = Some(new.bytes().len());
        let (mut this, mut from) = (Self::default(), (0, 0));
        for to in anchors.into_iter().enumerate().skip(1).filter_map(|(at, anchor)| Some((at, anchor?))) {
            let to = (to.0, to.1.max(from.1));
            this.add_stretch(&old.bytes()[from.0..to.0], new.bytes(), from.1..to.1);
            from = to;
        }
        this.moved.push(new.bytes().len());
        this
    }

    fn add_stretch(&mut self, old: &[u8], whole: &[u8], place: Range<usize>) {
        let new = &whole[place.clone()];
        if old.len() == new.len() {
            self.moved.extend(place);
            return self.touched.extend(old.iter().zip(new).map(|(a, b)| a != b));
        }
        let head = old.iter().zip(new).take_while(|(a, b)| a == b).count();
        let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(|(a, b)| a == b).count();
        let (mut at, tail_start) = (0, new.len() - tail);
        for (index, byte) in old.iter().enumerate() {
            let in_tail = index >= old.len() - tail;
            at = if in_tail { at.max(tail_start) } else { at };
            let kept = in_tail || (at < tail_start && new[at] == *byte);
            self.moved.push(place.start + at);
            self.touched.push(!kept);
            at += usize::from(kept);
        }
    }

    /// The runs of touched bytes.
    pub fn spans(&self) -> Vec<Range<usize>> {
        let mut end = 0;
        let runs = self.touched.chunk_by(|a, b| a == b).filter_map(|run| {
            end += run.len();
            run[0].then(|| end - run.len()..end)
        });
        runs.collect()
    }
}
