//! The one edit: replace a subtree by a fragment, which may keep parts of it.

use super::build::{Fragment, Kept};
use super::{CHANGED, Names, Node, NodeId, Tree};

/// What a node that an edit removed maps to.
pub const GONE: NodeId = NodeId::MAX;

/// Bit masks of who wants to hear of an edit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Alerts {
    pub any: u64,
    /// Those of them for whom it matters beyond the changed nodes.
    pub far: u64,
}

impl std::ops::BitOrAssign for Alerts {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        (self.any, self.far) = (self.any | other.any, self.far | other.far);
    }
}

/// Who is alerted by the nodes of one symbol.
#[derive(Clone, Copy, Debug, Default)]
pub struct Watch {
    pub arrival: Alerts,
    pub departure: Alerts,
    /// When something below one changes.
    pub content: Alerts,
    /// When one comes or goes around nodes that stay.
    pub enclosure: Alerts,
    /// A constraint on names joins nodes by its text.
    pub is_name: bool,
    /// A constraint on names looks for a node of it: a change inside touches all names there.
    pub is_partner: bool,
    /// It is a partner or a scope: its coming or going touches all names inside.
    pub holds_names: bool,
}

/// Where the nodes of a tree went in an edit.
pub struct NodeMap<'a> {
    at: NodeId,
    old_size: u32,
    new_size: u32,
    kept: &'a [Kept],
}

impl NodeMap<'_> {
    #[inline]
    pub fn get(&self, old: NodeId) -> NodeId {
        if old < self.at || old == GONE {
            old
        } else if old >= self.at + self.old_size {
            old - self.old_size + self.new_size
        } else if let Some(kept) = self.kept.iter().find(|kept| old.wrapping_sub(kept.old) < kept.size) {
            self.at + kept.new + (old - kept.old)
        } else if old == self.at {
            old
        } else {
            GONE
        }
    }
}

impl Tree {
    /// Returns where the nodes went, and whom the edit concerns. Adds the names that it touches to `names`.
    pub fn replace<'a>(
        &mut self,
        at: NodeId,
        with: &'a Fragment,
        watches: &[Watch],
        names: &mut Names,
    ) -> (NodeMap<'a>, Alerts) {
        let (old, new) = (self[at], &with.tree);
        let new_size = new.nodes.len() as u32;
        let longer = (new.bytes.len() as u32).wrapping_sub(old.end - old.start);
        let larger = new_size.wrapping_sub(old.size);
        let mut alerted = alerts(
            self.slice(self.subtree(at)),
            with.kept.iter().map(|k| (k.old - at, k.size)),
            watches,
            |watch| watch.departure,
        );
        alerted |=
            alerts(&new.nodes, with.kept.iter().map(|k| (k.new, k.size)), watches, |watch| watch.arrival);
        if alerted.far != 0 {
            names.add_held(self, at, with.kept.iter().map(|k| (k.old, k.size)), watches);
            names.add_held(new, 0, with.kept.iter().map(|k| (k.new, k.size)), watches);
        }

        let (mut id, mut partner) = (0, None);
        while id < at {
            if id + self[id].size <= at {
                id += self[id].size;
                continue;
            }
            if watches[self[id].symbol.index()].is_partner && partner.is_none() {
                names.add_all(self, id, watches);
                partner = Some(id);
            }
            let node = &mut self.nodes[id as usize];
            node.size = node.size.wrapping_add(larger);
            node.end = node.end.wrapping_add(longer);
            node.tag |= CHANGED;
            alerted |= watches[node.symbol.index()].content;
            id += 1;
        }
        let first = at as usize;
        overwrite(&mut self.nodes, first..first + old.size as usize, &new.nodes);
        if !self.keys.bytes.is_empty() {
            make_room(&mut self.keys.bytes, first..first + old.size as usize, new.nodes.len());
            self.keys.write(first, &new.nodes);
        }
        let (placed, after) = self.nodes[first..].split_at_mut(new.nodes.len());
        shift(placed, old.start);
        shift(after, longer);
        overwrite(&mut self.bytes, old.span(), &new.bytes);
        if let Some(partner) = partner {
            names.add_all(self, partner, watches);
        }
        (NodeMap { at, old_size: old.size, new_size, kept: &with.kept }, alerted)
    }
}

/// The alerts for `nodes`, leaving out the `(start, size)` runs that were kept.
#[inline]
fn alerts(
    nodes: &[Node],
    kept: impl Iterator<Item = (u32, u32)>,
    watches: &[Watch],
    event: impl Fn(&Watch) -> Alerts,
) -> Alerts {
    let (mut alerted, mut from) = (Alerts::default(), 0);
    for (start, size) in kept.chain([(nodes.len() as u32, 0)]) {
        for (id, node) in (from..).zip(&nodes[from as usize..start as usize]) {
            let watch = &watches[node.symbol.index()];
            alerted |= event(watch);
            if size > 0 && id + node.size > start {
                alerted |= watch.enclosure;
            }
        }
        from = start + size;
    }
    alerted
}

#[inline]
fn shift(nodes: &mut [Node], by: u32) {
    if by != 0 {
        for node in nodes {
            (node.start, node.end) = (node.start.wrapping_add(by), node.end.wrapping_add(by));
        }
    }
}

/// `Vec::splice` for plain data, as two block copies.
#[inline]
fn overwrite<T: Copy + Default>(items: &mut Vec<T>, old: std::ops::Range<usize>, new: &[T]) {
    make_room(items, old.clone(), new.len());
    items[old.start..old.start + new.len()].copy_from_slice(new);
}

/// Moves what follows `old`, so that `len` items fit in its place.
#[inline]
fn make_room<T: Copy + Default>(items: &mut Vec<T>, old: std::ops::Range<usize>, len: usize) {
    if old.len() != len {
        let (before, after) = (items.len(), items.len() - old.len() + len);
        items.resize(before.max(after), T::default());
        items.copy_within(old.end..before, old.start + len);
        items.truncate(after);
    }
}
