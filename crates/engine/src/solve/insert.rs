//! Tree insertion: makes room for a node of a wanted symbol, and keeps what was there.

use std::sync::OnceLock;

use super::exists::stands_right;
use super::hints::Hint;
use super::{Draft, Language};
use crate::constraint::{Pattern, Quantifier};
use crate::generate::{Generator, Reshape};
use crate::grammar::{Grammar, Symbol};
use crate::tree::{GONE, MENDED, NodeId, Tree};

const ATTEMPTS: usize = 6;
/// Looking at every node of a scope takes too long above this size.
const PROBED_NODES: usize = 512;
const PROBES: usize = 24;
const NO_WAY: u16 = u16::MAX;

/// The ways to each goal.
pub(super) struct Sites(Vec<OnceLock<Ways>>);

struct Ways {
    /// For each symbol: how far from the goal the nearest child is that such a node can gain.
    distances: Vec<u16>,
    /// The symbol for which that is least.
    nearest: Option<Symbol>,
}

impl Sites {
    pub fn new(grammar: &Grammar) -> Self {
        Self(grammar.symbols().map(|_| OnceLock::new()).collect())
    }
}

impl Language {
    fn sites(&self, goal: Symbol) -> &Ways {
        self.sites.0[goal.index()].get_or_init(|| {
            let nearest = |symbol| {
                self.reshapes
                    .of_symbol(symbol)
                    .filter_map(|it| self.carrier(symbol, it, goal))
                    .map(|it| it.0)
                    .min()
            };
            let distances: Vec<u16> =
                self.syntax.symbols().map(|symbol| nearest(symbol).unwrap_or(NO_WAY)).collect();
            let lists = self.syntax.symbols().filter(|symbol| distances[symbol.index()] != NO_WAY);
            Ways { nearest: lists.min_by_key(|symbol| distances[symbol.index()]), distances }
        })
    }

    /// The new child that is nearest to `goal`: its distance and its number.
    fn carrier(&self, symbol: Symbol, reshape: &Reshape, goal: Symbol) -> Option<(u16, usize)> {
        let distances = self.syntax.distances_to(goal);
        let children = reshape
            .new_children(&self.syntax, symbol)
            .map(|(index, child)| (distances[child.index()], index));
        children.min().filter(|nearest| reshape.adds() && nearest.0 != NO_WAY)
    }
}

impl Draft {
    /// A node in `scope` that can gain a `goal`. With `nearest`, one that needs the least new structure for it.
    pub fn insertion_site(
        &mut self,
        language: &Language,
        scope: NodeId,
        goal: Symbol,
        nearest: bool,
        fits: impl Fn(&Tree, NodeId) -> bool,
    ) -> Option<NodeId> {
        let (sites, tree) = (&language.sites(goal).distances, &self.tree);
        let mut best = NO_WAY - 1;
        self.path.clear();
        for (id, node) in (scope..).zip(tree.slice(tree.subtree(scope))) {
            let distance = sites[node.symbol.index()];
            if distance <= best && fits(tree, id) {
                if nearest && distance < best {
                    best = distance;
                    self.path.clear();
                }
                self.path.push(id);
            }
        }
        self.generator.rng.pick(&self.path).copied()
    }

    /// Like [`Self::insertion_site`], for a large scope, at a few random places near the node that `hints` are about.
    fn probe_for_site(
        &mut self,
        language: &Language,
        scope: NodeId,
        goal: Symbol,
        hints: &[Hint],
    ) -> Option<NodeId> {
        let (tree, rng, range) = (&self.tree, &mut self.generator.rng, self.tree.subtree(scope));
        let list = language.sites(goal).nearest.filter(|_| range.len() > PROBED_NODES)?;
        let anchor = hints.first()?.anchor().clamp(range.start, range.end);
        (0..PROBES).find_map(|_| {
            let distance = rng.skewed(range.len()) as u32;
            let from = if rng.one_in(2) { anchor.saturating_sub(distance) } else { anchor + distance };
            tree.next_of(list, from.clamp(range.start, range.end)..range.end)
                .filter(|&it| Hint::all(hints)(tree, it))
        })
    }

    /// The first of the nodes that need the least new structure to gain a `goal`.
    pub fn first_insertion_site(&mut self, language: &Language, goal: Symbol) -> Option<NodeId> {
        self.insertion_site(language, 0, goal, true, |_, _| true).map(|_| self.path[0])
    }

    /// Adds a `goal`, which `write` writes, at `site`. Returns the new node.
    pub fn insert_at(
        &mut self,
        language: &Language,
        site: NodeId,
        goal: Symbol,
        marks: u16,
        write: &mut dyn FnMut(&mut Generator) -> bool,
    ) -> Option<NodeId> {
        let (grammar, symbol) = (&language.syntax, self.tree[site].symbol);
        let ways = language
            .reshapes
            .of(&self.tree, site)
            .iter()
            .filter_map(|it| Some((it, language.carrier(symbol, it, goal)?.1)));
        let (reshape, carrier) = self.generator.rng.choose(ways)?;
        let mut placed = GONE;
        self.generator.begin(marks, 0);
        let written =
            self.generator.reshaped(grammar, &self.tree, site, reshape, |generator, index, child| {
                if index != carrier {
                    generator.expand(grammar, child, 0);
                    return true;
                }
                generator.holding(grammar, child, goal, 0, &mut |generator| {
                    placed = generator.out.next_id();
                    write(generator)
                })
            });
        written.then(|| self.commit(language, site)).map(|()| site + placed)
    }

    /// Like [`Self::insert_at`], but at the price of what `site` held.
    pub fn overwrite_at(
        &mut self,
        language: &Language,
        site: NodeId,
        goal: Symbol,
        marks: u16,
        write: &mut dyn FnMut(&mut Generator) -> bool,
    ) -> Option<NodeId> {
        let mut placed = GONE;
        self.generator.begin(marks, 0);
        let written =
            self.generator.holding(&language.syntax, self.tree[site].symbol, goal, 0, &mut |generator| {
                placed = generator.out.next_id();
                write(generator)
            });
        written.then(|| self.commit(language, site)).map(|()| site + placed)
    }

    /// A node in `scope` that a new `goal` can be put around.
    pub(super) fn enclosure_site(
        &mut self,
        language: &Language,
        scope: NodeId,
        goal: Symbol,
        hints: &[Hint],
    ) -> Option<NodeId> {
        self.overwrite_site(language, scope, goal, |tree, site| {
            hints.iter().all(|hint| !matches!(hint, Hint::Around(inner) if !tree.contains(site, *inner)))
                && language.syntax[goal].recursive
                && language.syntax.reaches(goal, tree[site].symbol)
        })
    }

    /// Puts a new `goal` around `site`, for a witness that must hold what is there.
    pub(super) fn enclose_at(
        &mut self,
        language: &Language,
        site: NodeId,
        goal: Symbol,
        pattern: &Pattern,
    ) -> Option<NodeId> {
        let (grammar, tree, symbol) = (&language.syntax, &self.tree, self.tree[site].symbol);
        let mut placed = GONE;
        self.generator.begin(MENDED, 0);
        let written = self.generator.holding(grammar, symbol, goal, 0, &mut |generator| {
            placed = generator.out.next_id();
            let mut keep = |generator: &mut Generator| {
                generator.out.keep(tree, site);
                true
            };
            if pattern.0.is_empty() {
                generator.around(grammar, goal, symbol, 0, &mut keep)
            } else {
                generator.matching_around(grammar, pattern, symbol, &mut keep)
            }
        });
        written.then(|| self.commit(language, site)).map(|()| site + placed)
    }

    /// A node in `scope` that a tree with a `goal` could replace; small ones first.
    pub fn overwrite_site(
        &mut self,
        language: &Language,
        scope: NodeId,
        goal: Symbol,
        fits: impl Fn(&Tree, NodeId) -> bool,
    ) -> Option<NodeId> {
        let tree = &self.tree;
        let sites = tree
            .subtree(scope)
            .filter(|&id| language.syntax.reaches(tree[id].symbol, goal) && fits(tree, id));
        [self.generator.rng.choose(sites.clone()), self.generator.rng.choose(sites)]
            .into_iter()
            .flatten()
            .min_by_key(|&id| tree[id].size)
    }

    /// Inserts a node that matches `exists` where its structural predicates hold, and binds it.
    pub(super) fn insert_instance(&mut self, language: &Language, exists: &Quantifier) -> bool {
        self.save();
        (0..ATTEMPTS).any(|attempt| {
            let placed = self.try_insertion(language, exists, attempt);
            let fits = placed.is_some_and(|node| {
                !self.lost
                    && self.tree.contains(self.state.nodes[exists.scope], node)
                    && self
                        .evaluator(language)
                        .any_match(exists, node, &mut |this| stands_right(this, exists))
            });
            if placed.is_some() && !fits {
                self.restore();
            }
            fits
        })
    }

    /// Where no list can take a `goal`, embeds the outermost fitting ancestor of a hint's node in one that can:
    /// a lone statement gets a block around it, so that a declaration can go before it.
    pub(super) fn make_room(
        &mut self,
        language: &Language,
        scope: NodeId,
        goal: Symbol,
        hints: &[Hint],
    ) -> bool {
        let syntax = &language.syntax;
        let Some(&(Hint::Before(anchor) | Hint::After(anchor) | Hint::Above(anchor, _))) = hints.first()
        else {
            return false;
        };
        let Some(list) = language.sites(goal).nearest else { return false };
        let recurs = |symbol: Symbol| syntax.reaches(symbol, list) && syntax.reaches(list, symbol);
        let site = self.tree.path_to(anchor).find(|&node| node >= scope && recurs(self.tree[node].symbol));
        site.and_then(|site| self.enclose_at(language, site, list, &Pattern::default())).is_some()
    }

    /// `None` if the tree is unchanged, and [`GONE`] if it changed in vain.
    fn try_insertion(&mut self, language: &Language, exists: &Quantifier, attempt: usize) -> Option<NodeId> {
        let (syntax, goal, scope) = (&language.syntax, exists.symbol, self.state.nodes[exists.scope]);
        // Optional parts can bring new things to repair, so they are mostly left out.
        let picks = [(); 3].map(|()| self.generator.rng.pick(&exists.patterns));
        let pattern = picks.into_iter().flatten().min_by_key(|pattern| pattern.0.len())?;
        let mut write = |generator: &mut Generator| generator.instance(syntax, exists, pattern);
        let hints = self.hints(exists);
        let fits = Hint::all(&hints);
        if let Some(Hint::Around(inner)) = hints.iter().find(|hint| matches!(hint, Hint::Around(_))) {
            let tree = &self.tree;
            let recurs =
                |&id: &NodeId| syntax.reaches(tree[id].symbol, goal) && syntax.reaches(goal, tree[id].symbol);
            let site = self.generator.rng.choose(tree.path_to(*inner).filter(recurs))?;
            return self.enclose_at(language, site, goal, pattern);
        }
        let site = (attempt < 2).then(|| self.probe_for_site(language, scope, goal, &hints)).flatten();
        let site = site
            .or_else(|| self.insertion_site(language, scope, goal, attempt < 2, fits))
            .filter(|_| attempt < ATTEMPTS - 2);
        let Ways { distances, nearest } = language.sites(goal);
        let is_roundabout = site.zip(*nearest).is_none_or(|(site, nearest)| {
            distances[self.tree[site].symbol.index()] > distances[nearest.index()]
        });
        if attempt.is_multiple_of(2) && is_roundabout && self.make_room(language, scope, goal, &hints) {
            let (scope, hints) = (self.state.nodes[exists.scope], self.hints(exists));
            let fits = Hint::all(&hints);
            let site = if self.lost { None } else { self.insertion_site(language, scope, goal, true, fits) };
            return site
                .and_then(|site| self.insert_at(language, site, goal, MENDED, &mut write))
                .or(Some(GONE));
        }
        if let Some(site) = site {
            return self.insert_at(language, site, goal, MENDED, &mut write);
        }
        let site = self.overwrite_site(language, scope, goal, fits)?;
        self.overwrite_at(language, site, goal, MENDED, &mut write)
    }
}
