//! Every chance, budget and retry count: its name, its default, the range in which it works, and its reason.
//!
//! To try another value, build with `PLEACH_TUNE_<NAME>=<value>` in the environment. *Odds* of `n` mean one time in
//! `n`. Sizes of trees count nodes, and *slack* counts bytes.

macro_rules! table {
    ($($(#[$reason:meta])+ $name:ident = $default:expr, $range:expr;)*) => {
        $(
            $(#[$reason])+
            pub const $name: usize = tuned(option_env!(concat!("PLEACH_TUNE_", stringify!($name))), $default, $range);
        )*
    };
}

const fn tuned(wish: Option<&str>, default: usize, range: std::ops::RangeInclusive<usize>) -> usize {
    let value = match wish {
        None => default,
        Some(digits) if let Ok(value) = usize::from_str_radix(digits, 10) => value,
        Some(_) => panic!("a tuning constant must be a number"),
    };
    assert!(*range.start() <= value && value <= *range.end(), "a tuning constant is out of its range");
    value
}

// Generating.
table! {
    /// Odds that a token inside a larger part may take all of its share of the slack. Most names are short.
    LONG_TOKEN_ODDS = 32, 1..=1000;
    /// The most slack that any other token takes.
    TOKEN_SLACK = 9, 1..=100;
    /// Draws of an alternative, before the shortest one is taken.
    ALTERNATIVE_TRIES = 4, 1..=16;
    /// Odds that an alternative which the slack cannot afford is paid from the overdraft.
    OVERDRAFT_ODDS = 4, 1..=100;
    /// With so much slack left, a list ends half of the times that it could.
    LIST_PATIENCE = 16, 1..=1000;
    /// The same for an alternative that cannot grow as long as others of its rule.
    SHORT_ALTERNATIVE_PATIENCE = 32, 1..=1000;
    /// Odds that new layout is drawn at random, and is not just nothing or a space.
    LAYOUT_ODDS = 64, 1..=10_000;
    /// The most slack that it then takes.
    LAYOUT_SLACK = 6, 0..=100;
    /// The overdraft of an edit: room for one long keyword or so.
    EDIT_OVERDRAFT = 24, 0..=1000;
    /// The most slack of a part that repair has to make up. Optional parts can bring new things to repair.
    FILLER_SLACK = 7, 0..=100;
}

// Editing.
table! {
    /// Up to this size, looking at every node of a symbol is as quick as probing for one, and fairer.
    SMALL_TREE = 400, 0..=100_000;
    /// Random places that are tried in a larger tree.
    PROBES = 16, 1..=1000;
    /// Texts that are drawn, before a node is taken to have none that will do.
    DRAW_TRIES = 8, 1..=100;
    /// Whole subtrees that are drawn to meet a length, where no token can make up the difference.
    LENGTH_DRAWS = 24, 0..=1000;
    /// Places that are tried for a new declaration. The last two may overwrite what is there.
    INSERTION_TRIES = 6, 3..=100;
}

// Repairing.
table! {
    /// What a move costs more for changing a node that the mutation made. It must outweigh resizing, so that the data
    /// follows an edited length.
    EDITED_PENALTY = 8, 0..=100;
    /// The same for a node that repair has set already.
    REPAIRED_PENALTY = 9, 0..=100;
    /// At most so much is added at random to that, to get out of circles.
    CIRCLE_JITTER = 12, 0..=100;
    /// What setting a field costs more for each time that it was set, if another equation set it last.
    CONTESTED_PENALTY = 15, 0..=100;
    /// What a move costs more for changing a node that the move in progress relies on.
    PINNED_PENALTY = 24, 0..=100;
    /// Odds that a new use gets a declaration of its own, though there is one to point at.
    NEW_USE_DECLARES_ODDS = 4, 1..=1000;
    /// The same for an old use. Its declaration went with the edit, which a new one would undo.
    OLD_USE_DECLARES_ODDS = 16, 1..=1000;
    /// The odds that all rows follow an edit of one lengthen by so much with each row.
    FOLLOWER_ODDS = 2, 0..=1000;
    /// Odds that Z3 is asked before a node is drawn at random, which is far cheaper.
    SOLVER_ODDS = 4, 1..=1000;
    /// Odds that drawing at random is passed over, so that removal gets its turn.
    NO_GUESS_ODDS = 4, 1..=1000;
    /// Values that are tried, since a grammar may not spell every number in a range.
    SPELLING_TRIES = 6, 1..=100;
    /// How often the other rules may move what pointers reach, before repair gives up.
    LAYOUT_ROUNDS = 12, 1..=100;
    /// The summands that one move may change, add or drop.
    SUM_STEPS = 32, 1..=10_000;
    /// The edits that a host's mutant may take to repair, besides one for each few nodes.
    QUICK_EDITS = 32, 1..=10_000;
    /// The most that it may take. Each edit goes through those before it.
    MOST_QUICK_EDITS = 1000, 1..=100_000;
    /// Moves in a row for one instance, after which it is taken to have none that helps.
    MOVES_PER_FAULT = 48, 1..=100_000;
    /// Moves that a new declaration may take to become a witness, or else it is taken out again.
    MOVES_PER_DECLARATION = 4, 1..=100;
    /// Parting two tokens can break a rule, and mending that can glue others. So often it may.
    SEAM_ROUNDS = 3, 1..=100;
    /// The edits that a loose mutant may take, besides its fields.
    LOOSE_EDITS = 16, 0..=1000;
    /// Odds that a rule is broken by one node more or fewer, not by a value.
    UPSET_BY_COUNT_ODDS = 8, 1..=1000;
    /// Odds that a nearly valid mutant has raw bytes in a token, and breaks no rule.
    RAW_ODDS = 4, 1..=1000;
}

// Mutating.
table! {
    /// The steps of one call.
    CALL_STEPS = 12_000_000, 1000..=1 << 40;
    /// How often one call starts over before it gives up.
    ATTEMPTS = 24, 2..=1000;
    /// For so many attempts, a mutant that was handed out lately is not handed out again. A small language has few.
    FRESH_ATTEMPTS = 4, 0..=1000;
    /// Operators that are tried for one edit. In a flat format most have no place, and say so at once.
    TRIES_FOR_A_PLACE = 40, 1..=1000;
    /// An edit whose repair takes so many moves, in hundredths, gets half of its turns.
    FREE_MOVES_PERCENT = 100, 2..=100_000;
    /// No repair counts for more moves than this, so that even the dearest edit keeps some turns.
    MOST_COUNTED_MOVES = 32, 1..=1000;
    /// The same in a spec with type rules.
    MOST_COUNTED_TYPING = 128, 1..=1000;
    /// After so many operators without a place, the next takes any, whatever it costs.
    THRIFTY_TRIES = 12, 0..=1000;
    /// The most edits that are stacked on a parent. Each gives a mutant.
    STACK_HEIGHT = 5, 1..=100;
    /// After so many edits in a series, the mutant becomes a parent of its own.
    SERIES_EDITS = 16, 1..=1000;
    /// The most edits of a loose mutant.
    LOOSE_HEIGHT = 3, 1..=100;
    /// Odds that an edit of a loose mutant leaves the grammar.
    WILD_ODDS = 2, 1..=1000;
    /// Odds that the host's entry, unless it is known to be valid, is a valid mutant's parent, after any repair. Else a valid find is.
    REPAIRED_PARENT_ODDS = 2, 1..=1000;
    /// A roaming mutant's parent is the smallest of so many. Finds grow from one to the next, and get slower to run.
    PARENTS_DRAWN = 4, 1..=100;
    /// Odds that the host's byte mutator gets a token, if it has one.
    HOST_ODDS = 4, 1..=1000;
    /// Odds that a word of the host's dictionary is tried, if it has one.
    WORD_ODDS = 8, 1..=1000;
    /// An edit may always add or drop so many bytes, besides a sixth of a small parent.
    MODEST_BYTES = 24, 0..=10_000;
    /// No sixth counts for more than this.
    MOST_MODEST_BYTES = 256, 0..=100_000;
    /// Odds that an edit adds or drops more. They lengthen with its size, so that a large parent costs no more.
    LONG_JUMP_ODDS = 16, 1..=10_000;
    /// The most slack of a new part.
    EDIT_SLACK = 31, 0..=10_000;
    /// The same, now and then.
    LARGE_EDIT_SLACK = 1024, 0..=100_000;
    /// Odds of that.
    LARGE_EDIT_ODDS = 256, 1..=100_000;
    /// Odds that an operator works on layout or on the case of a keyword, which most targets pass over.
    COSMETIC_ODDS = 256, 1..=10_000;
    /// Odds that a node which is expanded afresh gets a new part's slack too. Else a short one stays short.
    REGROWTH_ODDS = 4, 1..=1000;
    /// Odds that a new part is taken from the corpus, if that has one.
    BORROW_ODDS = 2, 1..=1000;
    /// The bytes that `pump` adds at most.
    PUMP_BYTES = 64, 1..=100_000;
    /// Odds that it adds a long stretch instead, for parsers that recurse.
    DEEP_PUMP_ODDS = 8, 1..=100_000;
    /// The chance that a long stretch is twice as long again, in percent. At 50, each length costs the same bytes in all.
    LONGER_PERCENT = 60, 0..=100;
    /// Odds that `boundary` tries a number in a token that does not look like one.
    NUMBER_ODDS = 4, 1..=1000;
    /// Odds that it takes a number near the old one.
    NEARBY_ODDS = 3, 1..=1000;
    /// Odds that it gives a token an extreme length, not its least.
    LONG_TEXT_ODDS = 32, 1..=1000;
    /// Odds that an operator runs though it would let mutants drift further from their parents' size.
    DRIFT_ODDS = 3, 1..=1000;
    /// Parents below so many bytes are left to grow.
    SMALL_PARENT = 96, 1..=100_000;
}

// Feedback from the host.
table! {
    /// The mix goes by about the last of so many parts of a campaign.
    LATE_PARTS = 4, 1..=100;
    /// With so many finds lately, the shares are halfway from their rest to what the finds ask for.
    PRIOR_FINDS = 24, 1..=10_000;
    /// What a find counts for that has no new edge, in percent.
    SLIGHT_FIND_PERCENT = 10, 0..=100;
    /// The comparisons of one run that are looked for in its input. Those of small numbers come last.
    MOST_COMPARISONS = 1024, 1..=1_000_000;
    /// An operand that stands in more places is tried in so many.
    PLACES_PER_OPERAND = 6, 1..=1000;
    /// A lead with up to so much doubt is tried. Each bit more halves its chance.
    BEARABLE_DOUBT = 8, 0..=64;
    /// The leads of one input.
    MOST_LEADS = 128, 1..=100_000;
    /// Those of all inputs that wait to be followed.
    WAITING_LEADS = 256, 1..=100_000;
    /// An operand that was tried in a symbol in so many inputs is tried there in every other one.
    FRESH_LEADS = 3, 1..=1000;
    /// How often a lead is tried as a valid mutant. Repair may undo it by one move and not by another.
    LEAD_ATTEMPTS = 2, 1..=100;
    /// So many nodes, from the operand's upward, may be derived anew to take the other.
    LEAD_LEVELS = 4, 1..=100;
    /// The longest text that a lead asks for.
    LEAD_BYTES = 4096, 1..=1 << 20;
    /// The longest list. Many limits are 1,000 or 1,024.
    LEAD_ITEMS = 1100, 1..=100_000;
    /// Leads may take so many steps at first, and can save up no more. So may the reading of a host's entries in a mix.
    SIDE_WORK_CREDIT = 12_000_000, 0..=1 << 40;
    /// Each ordinary mutant earns both so many, and a quarter of its own.
    SIDE_WORK_INCOME = 400, 0..=1 << 20;
    /// What a lead's mutant counts besides its steps. Cheap leads would otherwise take most of the target's runs.
    LEAD_RUN_STEPS = 8000, 0..=1 << 30;
    /// The steps of one lead.
    LEAD_STEPS = 2_000_000, 1000..=1 << 40;
    /// Where leads take more steps than this on average, only so many are followed that it comes to no more.
    CHEAP_LEAD_STEPS = 50_000, 1..=1 << 30;
}

// Solving.
table! {
    /// Direct attempts in a row without a new solution, after which the search joins in.
    DIRECT_PATIENCE = 64, 1..=100_000;
    /// Steps without any solution, after which the search spends time on refutations.
    STEPS_BEFORE_REFUTING = 300, 0..=100_000;
    /// Odds that a solution passes to which no constraint applies. That is seldom what is wanted.
    IDLE_SOLUTION_ODDS = 16, 1..=1000;
    /// Odds that a solution aims at any size up to half a kilobyte, not at a moderate one.
    ANY_SIZE_ODDS = 8, 1..=1000;
    /// The steps that a host can spare for the search, once for an input.
    HOST_SEARCH_STEPS = 400, 0..=100_000;
    /// One step of the search in so many goes to the states that wait in turn, which keeps it fair.
    WAITING_EVERY = 8, 1..=1000;
    /// With no other state left, one step in so many starts afresh all the same.
    RESTART_EVERY = 31, 2..=1000;
    /// Steps after which the search by cost starts over.
    EPOCH = 509, 2..=100_000;
    /// It also does after so many sampled states, or it would follow one list to any length.
    HARVESTS = 48, 1..=10_000;
    /// A call of Z3 is earned by so many repairs.
    REPAIRS_PER_SOLVER_CALL = 20_000, 1..=1 << 30;
    /// So many calls need not be earned.
    SOLVER_CALLS_IN_ADVANCE = 24, 1..=1000;
}

// Names and types.
table! {
    /// Odds that new code looks among the built-in names before the declared ones.
    BUILTIN_ODDS = 4, 1..=100;
    /// How many declarations are looked at for a name that fits.
    NAME_TRIES = 48, 1..=1000;
    /// The most slack of a new name.
    NAME_SLACK = 3, 0..=100;
    /// Alternatives that new code may try, besides those that its size earns.
    SKETCH_DRAWS = 48, 16..=2000;
    /// An alternative is held back once, for each time that it fits, its failures take so many steps more than that does.
    FREE_WASTE = 48, 1..=10_000;
    /// It may take up to so many more if the best of the others does.
    MOST_SHARED_WASTE = 256, 0..=10_000;
    /// The longest odds against an alternative that is held back. Other names may make it fit.
    RAREST_CHOICE_ODDS = 128, 1..=256;
    /// How often a node is written anew before the one around it is.
    SKETCH_TRIES = 2, 1..=16;
    /// With so much slack left, new code takes an alternative that cannot grow half of the times that it is drawn.
    SKETCH_PATIENCE = 6, 1..=1000;
    /// Odds that new code may draw an alternative that only the overdraft affords.
    SKETCH_OVERDRAFT_ODDS = 2, 1..=100;
    /// An alternative that is so many bytes longer than the shortest needs no slack, or all leaves would be alike.
    GRACE_BYTES = 1, 0..=16;
    /// How deep new code nests alternatives that it cannot afford, where nothing else has the wanted type.
    FORCED_CHOICES = 3, 0..=16;
    /// A node that fails is written anew only if it is no longer than this.
    REDRAWN_BYTES = 200, 0..=10_000;
    /// Odds that a use gets a new declaration although another name would fit.
    LIFT_ODDS = 8, 1..=1000;
    /// The steps that a mutant may take, besides four checks of its parent. Starting over is cheaper than more.
    TYPING_STEPS = 4000, 100..=1_000_000;
    /// So many of those steps count as one move of repair, when edits are given equal time.
    STEPS_PER_MOVE = 400, 1..=1_000_000;
    /// The least slack of a new statement.
    LEAST_STATEMENT_SLACK = 12, 0..=1000;
    /// The most that is added to it.
    STATEMENT_SLACK = 127, 0..=10_000;
    /// Declarations that one repair may lift.
    MOST_LIFTS = 2, 0..=16;
}
