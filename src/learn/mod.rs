//! Constraints from samples.
