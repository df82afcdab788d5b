//! Grammars of other tools, as BNF.
