//! The `illposed` command again: cargo builds a binary for the tests of its own package only, so
//! this copy is what keeps them from running a stale or missing one.

fn main() -> std::process::ExitCode {
    illposed_cli::main()
}
