//! The state that steps work on, and the steps that need no node.

use crate::base::{Rng, hash_of};
use crate::tree::{NO_NODE, NodeId};
use crate::tuning::{BUILTIN_ODDS, NAME_TRIES};
use crate::types::{
    Binding, Context, Duplicates, Effect, Effects, Frame, Functor, Goal, Heap, HeapMark, KindId, Pattern,
    Program, Scope, Scopes, ScopesMark, Standing, Term,
};

/// The key of the one name that has none.
const NAMELESS: u64 = 0;

/// Why a step failed.
#[derive(Clone, Copy)]
pub(super) enum Miss {
    Unknown(KindId),
    Duplicate(KindId),
    Clash(KindId),
    Misfit { wanted: Term, found: Term },
    Count,
    Other,
}

pub(super) type Outcome = Result<(), Miss>;

/// A use of a hoisted name that waits for its declaration.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    pub kind: KindId,
    key: u64,
    typed: Term,
    pub node: NodeId,
}

/// What a use asks for.
#[derive(Clone, Copy)]
pub(super) struct Query {
    pub kind: KindId,
    pub typed: Term,
    /// The list to look in, instead of the scopes.
    pub members: Option<Term>,
}

#[derive(Clone, Copy)]
pub(super) struct Mark(HeapMark, ScopesMark, u32);

pub(super) struct OpenScope(Scope, Context, usize);

pub(super) struct Logic {
    pub heap: Heap,
    scopes: Scopes,
    waiting: Vec<Waiting>,
    pub rng: Rng,
    /// Where a step has several ways, it takes a random one and not the first.
    pub draws: bool,
    /// How many rules and relations are running.
    pub depth: usize,
    /// The node whose rule is running, and how many `fresh` terms it has made. Edits elsewhere leave those as they are.
    pub maker: (NodeId, u32),
}

impl Logic {
    pub fn new(kinds: usize) -> Self {
        let (heap, waiting) = Default::default();
        Self {
            heap,
            scopes: Scopes::new(kinds),
            waiting,
            rng: Rng::new(0),
            draws: false,
            depth: 0,
            maker: (0, 0),
        }
    }

    pub fn restart(&mut self, steps: usize) {
        self.heap.restart(steps);
        self.scopes.restart();
        self.waiting.clear();
        (self.draws, self.depth) = (false, 0);
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark(self.heap.mark(), self.scopes.mark(), self.waiting.len() as u32)
    }

    #[inline]
    pub fn undo(&mut self, to: Mark) {
        self.heap.undo(to.0);
        self.scopes.undo(to.1);
        self.waiting.truncate(to.2 as usize);
    }

    /// Takes back what `work` did unless it succeeds.
    #[inline]
    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> bool) -> bool {
        let mark = self.heap.mark();
        let has_succeeded = work(self);
        if !has_succeeded {
            self.heap.undo(mark);
        }
        has_succeeded
    }

    /// Keeps what has happened since `mark`, if that can be replayed.
    #[inline]
    pub fn record(
        &mut self,
        effects: &mut Effects,
        mark: Mark,
        state: u64,
        has_excuses: bool,
    ) -> Option<usize> {
        (self.waiting.len() == mark.2 as usize).then_some(())?;
        effects.record((&mut self.heap, mark.0), (&self.scopes, mark.1), state, has_excuses)
    }

    #[inline]
    pub fn replay(&mut self, effects: &Effects, effect: &Effect) {
        effects.replay(effect, &mut self.heap, &mut self.scopes);
    }

    #[inline]
    pub fn fit(&mut self, wanted: Term, found: Term) -> Outcome {
        if self.attempt(|this| this.heap.fit(wanted, found)) {
            Ok(())
        } else {
            Err(Miss::Misfit { wanted, found })
        }
    }

    #[inline]
    pub fn open_scope(&mut self) -> OpenScope {
        OpenScope(self.scopes.open(), self.heap.enter_scope(), self.waiting.len())
    }

    #[inline]
    pub fn close_scope(&mut self, scope: OpenScope) {
        self.scopes.close(scope.0);
        self.heap.leave_scope(scope.1);
    }

    /// Gives the uses that wait in a scope its names. The error is one that can wait no longer.
    #[inline]
    pub fn end_waiting(&mut self, scope: &OpenScope, is_outermost: bool) -> Result<(), (Waiting, Miss)> {
        let mut kept = scope.2;
        for index in scope.2..self.waiting.len() {
            let waiting = self.waiting[index];
            self.heap.spend(1);
            match self.scopes.find(waiting.kind, waiting.key) {
                Some((binding, _)) => {
                    self.fit(waiting.typed, binding.typed).map_err(|miss| (waiting, miss))?
                }
                None if is_outermost || self.scopes.hides(waiting.kind) => {
                    return Err((waiting, Miss::Unknown(waiting.kind)));
                }
                None => (self.waiting[kept], kept) = (waiting, kept + 1),
            }
        }
        self.waiting.truncate(kept);
        Ok(())
    }

    /// The list of what the innermost scope declares.
    pub fn members(&mut self, program: &Program) -> Term {
        let (heap, members) = (&mut self.heap, self.scopes.members());
        let empty = heap.apply(Functor::EMPTY, []);
        members.rfold(empty, |rest, binding| {
            let member = heap.apply(program[binding.kind].functor, [binding.name, binding.typed]);
            heap.apply(Functor::ITEM, [member, rest])
        })
    }

    #[inline]
    fn push(&mut self, binding: Binding) {
        if !self.heap.is_sketching {
            let fact = binding.key.rotate_left(19) ^ u64::from(binding.kind.0) << 2 ^ binding.standing as u64;
            self.heap.note(fact, binding.typed);
        }
        self.scopes.push(binding);
    }

    pub fn declare(&mut self, program: &Program, kind: KindId, name: Option<Term>, typed: Term) -> Outcome {
        let name = if program[kind].is_numbered {
            Some(self.heap.number(self.scopes.count(kind) as i64))
        } else {
            name
        };
        let (key, mut standing) = (self.key(name)?, Standing::Declared);
        if let Some((earlier, true)) = self.scopes.find(kind, key).filter(|_| name.is_some()) {
            match program[kind].duplicates {
                Duplicates::Fail => return Err(Miss::Duplicate(kind)),
                Duplicates::Repeat => self.fit(earlier.typed, typed)?,
                Duplicates::Clash => standing = Standing::Clashing,
                Duplicates::Shadow => {}
            }
        }
        let name = name.unwrap_or_else(|| self.heap.name(NAMELESS, &[]));
        self.push(Binding { kind, standing, key, name, typed });
        Ok(())
    }

    fn open(&mut self, program: &Program, mut members: Term) -> Outcome {
        while let Some((member, rest)) = self.heap.split(members) {
            let (functor, name, typed) = self.heap.as_pair(member).ok_or(Miss::Other)?;
            let kind = program.kinds.iter().position(|kind| kind.functor == functor).ok_or(Miss::Other)?;
            let kind = KindId(kind as u16);
            // A member may have no name, as a computed column has none.
            if let Some(key) = self.heap.key(name) {
                let clashes = program[kind].duplicates == Duplicates::Clash
                    && self.scopes.find(kind, key).is_some_and(|(_, is_here)| is_here);
                let standing = if clashes { Standing::Clashing } else { Standing::Declared };
                self.push(Binding { kind, standing, key, name, typed });
            }
            members = rest;
        }
        Ok(())
    }

    #[inline]
    fn key(&self, name: Option<Term>) -> Result<u64, Miss> {
        name.map_or(Some(NAMELESS), |name| self.heap.key(name)).ok_or(Miss::Other)
    }

    /// Whether a declaration of this name would hide another.
    pub fn is_taken(&self, program: &Program, kind: KindId, name: Term) -> bool {
        let is_taken =
            |key| self.scopes.find(kind, key).is_some() || program[kind].builtins_by_key.contains_key(&key);
        self.heap.key(name).is_some_and(is_taken)
    }

    /// With a `node`, a use of a hoisted name may wait.
    pub fn look_up(
        &mut self,
        program: &Program,
        query: Query,
        name: Option<Term>,
        node: Option<NodeId>,
    ) -> Outcome {
        let (Query { kind, typed, members }, key) = (query, self.key(name)?);
        if let Some(members) = members {
            return self.look_among(program, query, key, members);
        }
        match self.scopes.find(kind, key) {
            Some((binding, _)) if binding.standing == Standing::Clashing => return Err(Miss::Clash(kind)),
            Some((binding, _)) => return self.fit(typed, binding.typed),
            None => {}
        }
        if let Some(builtins) = program[kind].builtins_by_key.get(&key) {
            if builtins.iter().any(|&index| self.fits_builtin(program, query, index as usize)) {
                return Ok(());
            }
            let first = &program[kind].builtins[builtins[0] as usize];
            let frame = self.heap.frame(first.variables);
            return Err(Miss::Misfit { wanted: typed, found: self.heap.build(&first.pattern, frame) });
        }
        let node = node.filter(|_| program[kind].is_hoisted).ok_or(Miss::Unknown(kind))?;
        self.waiting.push(Waiting { kind, key, typed, node });
        Ok(())
    }

    #[inline]
    fn fits_builtin(&mut self, program: &Program, query: Query, index: usize) -> bool {
        let builtin = &program[query.kind].builtins[index];
        self.heap.may_fit(&builtin.pattern, query.typed)
            && self.attempt(|this| {
                let frame = this.heap.frame(builtin.variables);
                this.heap.spend(1) && this.heap.fit_pattern(&builtin.pattern, frame, query.typed)
            })
    }

    /// The name and the type of the next member of a kind, which `members` is moved past.
    #[inline]
    fn next_member(&mut self, functor: Functor, members: &mut Term) -> Option<(Term, Term)> {
        loop {
            let member;
            (member, *members) = self.heap.split(*members)?;
            if let Some((_, name, typed)) = self.heap.as_pair(member).filter(|pair| pair.0 == functor) {
                return Some((name, typed));
            }
        }
    }

    fn look_among(&mut self, program: &Program, query: Query, key: u64, mut members: Term) -> Outcome {
        let (kind, mut found) = (&program[query.kind], None);
        while let Some((name, typed)) = self.next_member(kind.functor, &mut members) {
            if self.heap.key(name) == Some(key)
                && found.replace(typed).is_some()
                && kind.duplicates == Duplicates::Clash
            {
                return Err(Miss::Clash(query.kind));
            }
        }
        match found {
            Some(found) => self.fit(query.typed, found),
            None if self.heap.is_any(members) => Ok(()),
            None => Err(Miss::Unknown(query.kind)),
        }
    }

    /// A name that fits: the nearest, or else a random one.
    pub fn pick(&mut self, program: &Program, query: Query, at_random: bool) -> Option<Term> {
        if let Some(members) = query.members {
            return self.pick_member(program, query, members, at_random);
        }
        if at_random && self.rng.one_in(BUILTIN_ODDS) {
            return self.pick_builtin(program, query, true).or_else(|| self.pick_declared(query, true));
        }
        self.pick_declared(query, at_random).or_else(|| self.pick_builtin(program, query, at_random))
    }

    /// Nothing is known of a name of any type, so new code takes it only where nothing is asked.
    #[inline]
    fn suits(&mut self, wanted: Term, found: Term, at_random: bool) -> bool {
        let is_vague = at_random && self.heap.is_any(found) && !self.heap.is_free(wanted);
        !is_vague && self.heap.spend(1) && self.fit(wanted, found).is_ok()
    }

    fn pick_declared(&mut self, query: Query, at_random: bool) -> Option<Term> {
        let count = self.scopes.count(query.kind);
        let recent = (at_random && count > 1).then(|| self.rng.skewed(count - 1));
        let most = if at_random { NAME_TRIES } else { usize::MAX };
        recent.into_iter().chain(self.order(count, at_random).take(most)).find_map(|back| {
            let binding = self.scopes.usable(query.kind, back)?;
            self.suits(query.typed, binding.typed, at_random).then_some(binding.name)
        })
    }

    fn pick_builtin(&mut self, program: &Program, query: Query, at_random: bool) -> Option<Term> {
        let kind = &program[query.kind];
        let take = |this: &mut Self, index: usize| {
            let (builtin, name) = &kind.builtin_names[index];
            let fits = this.scopes.find(query.kind, name.key).is_none()
                && this.fits_builtin(program, query, *builtin as usize);
            fits.then(|| this.heap.name(name.key, &name.spelling))
        };
        // A few draws by name, so that a type with many names is not as rare as one with few.
        for _ in 0..if at_random { kind.builtin_names.len().min(6) } else { 0 } {
            let index = self.rng.below(kind.builtin_names.len());
            if let Some(name) = take(self, index) {
                return Some(name);
            }
        }
        self.order(kind.builtins.len(), at_random).find_map(|builtin| {
            let names = &kind.builtins[builtin].names;
            let index = names.start + if at_random { self.rng.below(names.len()) } else { 0 };
            take(self, index)
        })
    }

    fn pick_member(
        &mut self,
        program: &Program,
        query: Query,
        mut members: Term,
        at_random: bool,
    ) -> Option<Term> {
        let mut all = smallvec::SmallVec::<[(Term, Term); 16]>::new();
        all.extend(std::iter::from_fn(|| self.next_member(program[query.kind].functor, &mut members)));
        let (name, _) = self.order(all.len(), at_random).map(|index| all[index]).find(|&(name, typed)| {
            self.heap.key(name).is_some() && self.suits(query.typed, typed, at_random)
        })?;
        Some(name)
    }

    /// The numbers below `count`, ascending or else from a random one in random strides.
    #[inline]
    pub fn order(&mut self, count: usize, at_random: bool) -> impl Iterator<Item = usize> + use<> {
        const PRIMES: [usize; 8] = [1, 101, 211, 307, 401, 503, 601, 701];
        let (mut next, mut stride) = (0, 1);
        if at_random && count > 1 {
            let prime = PRIMES[self.rng.below(PRIMES.len())];
            (next, stride) =
                (self.rng.below(count), if count.is_multiple_of(prime) { 1 } else { prime % count });
        }
        (0..count).map(move |_| {
            next += stride;
            let current = next - stride;
            next -= if next >= count { count } else { 0 };
            current
        })
    }

    /// `node` is the one whose rule the goal is in.
    pub fn solve(&mut self, program: &Program, goal: &Goal, frame: Frame, node: Option<NodeId>) -> Outcome {
        let mut build = |pattern: &Pattern| self.heap.build(pattern, frame);
        let holds = match goal {
            Goal::Fit(a, b) => {
                let (a, b) = (build(a), build(b));
                return self.fit(b, a);
            }
            Goal::Less(a, b) => {
                let (a, b) = (build(a), build(b));
                self.less(a, b)
            }
            Goal::Plus(terms) => {
                let terms = terms.each_ref().map(build);
                self.plus(terms)
            }
            Goal::Known(term) => {
                let term = build(term);
                !self.heap.is_free(term)
            }
            Goal::Fresh(term) => {
                let term = build(term);
                self.maker.1 += 1;
                let unique = self.heap.name(hash_of(&self.maker), &[]);
                self.heap.fit(term, unique)
            }
            Goal::Declare { kind, name, typed } => {
                let (typed, name) = (build(typed), name.as_ref().map(build));
                return self.declare(program, *kind, name, typed);
            }
            Goal::Use { kind, name, typed, members } => {
                let query =
                    Query { kind: *kind, typed: build(typed), members: members.as_ref().map(&mut build) };
                let name = name.as_ref().map(build);
                let Some(unknown) = name.filter(|&name| self.heap.is_free(name)) else {
                    return self.look_up(program, query, name, node.or(self.draws.then_some(NO_NODE)));
                };
                let found = self.pick(program, query, self.draws).ok_or(Miss::Unknown(*kind))?;
                self.heap.fit(unknown, found)
            }
            Goal::End(kind, name) => {
                let name = name.as_ref().map(build);
                let (key, nothing) = (self.key(name)?, self.heap.number(0));
                self.push(Binding {
                    kind: *kind,
                    standing: Standing::Ended,
                    key,
                    name: nothing,
                    typed: nothing,
                });
                true
            }
            Goal::Open(members) => {
                let members = build(members);
                return self.open(program, members);
            }
            Goal::Hide(kind) => {
                let (key, nothing) = (NAMELESS, self.heap.number(0));
                self.push(Binding {
                    kind: *kind,
                    standing: Standing::Barrier,
                    key,
                    name: nothing,
                    typed: nothing,
                });
                true
            }
        };
        if holds { Ok(()) } else { Err(Miss::Other) }
    }

    fn less(&mut self, a: Term, b: Term) -> bool {
        const SPREAD: usize = 7;
        match (self.heap.as_number(a), self.heap.as_number(b)) {
            (Some(a), Some(b)) => a < b,
            _ if self.heap.is_any(a) || self.heap.is_any(b) => true,
            (Some(a), None) if self.draws => {
                let above = a.checked_add(1 + self.rng.skewed(SPREAD) as i64);
                self.equals(b, above)
            }
            (None, Some(b)) if self.draws => {
                let below = (b > 0).then(|| self.rng.skewed(b as usize - 1) as i64);
                self.equals(a, below)
            }
            _ => false,
        }
    }

    fn plus(&mut self, terms: [Term; 3]) -> bool {
        match terms.map(|term| self.heap.as_number(term)) {
            [Some(a), Some(b), _] => self.equals(terms[2], a.checked_add(b)),
            [Some(a), None, Some(sum)] => self.equals(terms[1], sum.checked_sub(a)),
            [None, Some(b), Some(sum)] => self.equals(terms[0], sum.checked_sub(b)),
            _ => terms.iter().any(|&term| self.heap.is_any(term)),
        }
    }

    fn equals(&mut self, term: Term, value: Option<i64>) -> bool {
        value.map(|value| self.heap.number(value)).is_some_and(|number| self.heap.fit(term, number))
    }
}
