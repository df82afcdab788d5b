//! The constraints that nobody wrote as formulas: braces in the grammar, and references.

use super::read::{self, Expr, Kind, Word};
use super::resolve::{Pending, Resolver};
use super::{Atom, Constraint, Formula, Op, Pattern, START, Shape, Slot, Sort, Term, Test, View};
use crate::base::{Fault, Span};
use crate::grammar::{Extent, Symbol};
use crate::predicate::{Level, Structural, Unit};
use crate::reference::Reference;

/// One pair of braces, at one child of one alternative.
struct Braces<'g> {
    owner: Slot,
    children: &'g [Symbol],
    child: usize,
    /// By child.
    holes: Vec<Option<Slot>>,
    /// The variables for nodes around the owner.
    outer: Vec<Slot>,
    span: Span,
}

impl Resolver<'_> {
    pub fn extents(&mut self) -> Result<Vec<Constraint>, Fault> {
        let (syntax, mut list) = (self.syntax, Vec::new());
        (self.visible_definitions, self.names) = (0, vec![("start".into(), START)]);
        let is_used = syntax.reached(vec![syntax.start], |_| true);
        for owner in syntax.symbols().filter(|it| is_used[it.index()]) {
            for (alt, written) in syntax[owner].alts.iter().enumerate() {
                for (child, &symbol) in written.children.iter().enumerate() {
                    let Some(extent) = &syntax[symbol].extent else { continue };
                    let formula = self.extent(owner, alt, child, extent);
                    let formula = formula.map_err(|fault| Fault { span: extent.span.clone(), ..fault })?;
                    list.push(Constraint {
                        formula,
                        tolerant: None,
                        source: None,
                        span: extent.span.clone(),
                    });
                }
            }
        }
        Ok(list)
    }

    fn extent(
        &mut self,
        symbol: Symbol,
        alt: usize,
        child: usize,
        extent: &Extent,
    ) -> Result<Formula, Fault> {
        let (syntax, expr, span) = (self.syntax, read::term(&extent.term)?, extent.span.clone());
        let (children, owner) = (&syntax[symbol].alts[alt].children, self.quantified(symbol, &span));
        let part = self.declare(
            if extent.counted.is_some() { "items" } else { "part" },
            Some(children[child]),
            Some(owner),
        );
        let mut braces =
            Braces { owner, children, child, holes: vec![None; children.len()], outer: Vec::new(), span };
        braces.holes[child] = Some(part);
        let mut roots = Vec::new();
        collect_roots(&expr, &mut roots);
        roots.into_iter().try_for_each(|root| self.bind_root(root, &mut braces))?;
        let mut stated = self.term_of(&expr, Sort::Int, "a count or a length")?;
        self.names.truncate(1);

        let mut found = self.apply(Op::Measure(Unit::Bytes), vec![Term::Node(part)]);
        match extent.counted.map(|item| (item, &syntax[item])) {
            // Nothing can tell such items apart, and a length lets them be one leaf.
            Some((_, rule))
                if rule.hidden && rule.regular && rule.min_len == rule.max_len && rule.min_len > 0 =>
            {
                let width = Term::Int((rule.min_len as usize).into());
                stated = if rule.min_len == 1 {
                    stated
                } else {
                    Term::Apply(Op::Multiply, [width, stated].into())
                };
            }
            Some((item, _)) => found = Term::View(View::Children(item), part),
            None => {}
        }
        let equation = Test::Term(Term::Apply(Op::Equal(Sort::Int), [stated, found].into()));
        let mut literals: Vec<Formula> =
            braces.outer.iter().flat_map(|&it| self.unless_around(it, &braces)).collect();
        literals.push(self.implied_atom(true, equation, &braces.span));
        let holes = children.iter().zip(&braces.holes).map(|(&child, &slot)| (child, Shape::Hole(slot)));
        let pattern = Pattern([(symbol, Shape::Alt(alt))].into_iter().chain(holes).collect());
        for &(_, slot) in &self.free {
            self.pending[slot].span = braces.span.clone();
        }
        let inner = self.quantify(owner, false, true, vec![pattern], Formula::combine(false, literals));
        let all = |body, &slot| self.quantify(slot, false, true, vec![Pattern::default()], body);
        let formula = braces.outer.iter().fold(inner, all);
        Ok(self.for_all_free(formula))
    }

    /// Says which node a path in the braces starts at. One that it leaves out stands free.
    fn bind_root(&mut self, root: &Word<'_>, braces: &mut Braces<'_>) -> Result<(), Fault> {
        let (syntax, name) = (self.syntax, root.0);
        if !name.starts_with('<') || self.names.iter().any(|known| known.0 == name) {
            return Ok(());
        }
        let (symbol, owner) =
            (syntax.resolve(name, &root.1)?, self.variables[braces.owner].symbol.unwrap_or_default());
        let (earlier, later) = ((0..braces.child).rev(), braces.child + 1..braces.children.len());
        let written_in = syntax.symbol(&syntax[owner].name).unwrap_or(owner);
        let has_child = |parent| syntax.visible_children(parent).0.contains(&symbol);
        let (is_own, is_around) =
            (has_child(written_in), symbol != syntax.start && syntax.reaches(symbol, owner));
        let mut siblings = earlier.chain(later);
        // It may have braces of its own.
        let is_it = |child: Symbol| child == symbol || (syntax[child].extent.is_some() && has_child(child));
        let sibling = siblings.clone().find(|&index| is_it(braces.children[index]));
        let holder = || siblings.find(|&index| !is_own && !is_around && has_child(braces.children[index]));
        let slot = match sibling.or_else(holder) {
            Some(index) => {
                let (child, owner) = (braces.children[index], Some(braces.owner));
                // Bit fields of one row are one node.
                let hole = *braces.holes[index].get_or_insert_with(|| self.declare(name, Some(child), owner));
                if child == symbol { hole } else { self.step(hole, root, Some(1))? }
            }
            None if is_own => {
                let parent = self.around(written_in, braces);
                self.step(parent, root, Some(1))?
            }
            None if is_around => self.around(symbol, braces),
            None if syntax.can_repeat(syntax.start, symbol) => {
                let cause = format!(
                    "an input can have several `{name}`; start the path at a node before these braces, or around them"
                );
                return Err(Fault::new(root.1.clone(), cause));
            }
            None => return Ok(()),
        };
        self.names.push((name.into(), slot));
        Ok(())
    }

    fn around(&mut self, symbol: Symbol, braces: &mut Braces<'_>) -> Slot {
        let mut known = braces.outer.iter().copied().chain([braces.owner]);
        known.find(|&slot| self.variables[slot].symbol == Some(symbol)).unwrap_or_else(|| {
            braces.outer.push(self.quantified(symbol, &braces.span));
            braces.outer[braces.outer.len() - 1]
        })
    }

    /// Literals of which one is true unless `outer` is the nearest of its symbol around the owner.
    fn unless_around(&mut self, outer: Slot, braces: &Braces<'_>) -> Vec<Formula> {
        let symbol = self.variables[outer].symbol.unwrap_or_default();
        let child = self.pending[outer].steps.first().filter(|_| self.syntax[symbol].recursive);
        let level = child
            .map(|step| Test::Structural(Structural::Level(Level::Equal, symbol), braces.owner, step.to));
        let tests = [Test::Structural(Structural::Inside, braces.owner, outer)].into_iter().chain(level);
        tests.map(|test| self.implied_atom(false, test, &braces.span)).collect()
    }

    /// That each pointer of `reference` reaches a target.
    pub fn reaching(&mut self, reference: &Reference) -> Constraint {
        let (slot, span) = (self.quantified(reference.symbol, &reference.span), reference.span.clone());
        let test = Term::Apply(Op::Reaches, [Term::View(View::Value(reference.codec), slot)].into());
        let body = self.implied_atom(true, Test::Term(test), &span);
        let formula = self.quantify(slot, false, true, vec![Pattern::default()], body);
        Constraint { formula, tolerant: None, source: Some(reference.source), span }
    }

    fn quantified(&mut self, symbol: Symbol, span: &Span) -> Slot {
        let slot = self.declare(&self.syntax[symbol].name.clone(), Some(symbol), None);
        self.pending[slot] = Pending { span: span.clone(), ..Pending::default() };
        slot
    }

    fn implied_atom(&mut self, positive: bool, test: Test, span: &Span) -> Formula {
        self.parts += 1;
        Formula::Atom(Atom::new(positive, test, self.parts, span.clone()).into())
    }
}

fn collect_roots<'e, 'a>(expr: &'e Expr<'a>, roots: &mut Vec<&'e Word<'a>>) {
    match &expr.kind {
        Kind::Path(path) => roots.push(&path.root),
        Kind::Call(_, args) => args.iter().for_each(|arg| collect_roots(arg, roots)),
        Kind::Among(subject, members) => {
            members.iter().chain([&**subject]).for_each(|it| collect_roots(it, roots))
        }
        _ => {}
    }
}
