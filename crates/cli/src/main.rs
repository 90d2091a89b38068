//! The `illposed` command.

fn main() -> std::process::ExitCode {
    illposed_cli::main()
}
