//! Schatten-p IRLS and GIRLS against planted solutions and their invariants.

mod girls;
mod planted;
mod schatten;
