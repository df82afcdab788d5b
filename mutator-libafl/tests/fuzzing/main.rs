//! One program for all tests, since each would have to link LibAFL.

mod ledger;
mod stage;
