//! Seeded models with offsets, huge numbers and tiny optima, whose answers are known by construction
//! or by exact arithmetic. The default must find each answer, and no method may give a wrong one.

mod disguises;
mod fits;
mod networks;
mod program;
mod vertices;
