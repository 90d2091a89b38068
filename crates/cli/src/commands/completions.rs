//! `illposed completions`: a completion script for a shell.

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

const EXAMPLES: &str = "Examples:
  illposed completions bash > ~/.local/share/bash-completion/completions/illposed
  illposed completions zsh > ~/.zfunc/_illposed
  illposed completions fish > ~/.config/fish/completions/illposed.fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The shell that will read the script
    shell: Shell,
}

pub fn run(arguments: &Arguments) -> Result<u8> {
    // The generator panics if it cannot write, so it writes to memory.
    let mut script = Vec::new();
    let mut command = crate::Arguments::command();
    clap_complete::generate(arguments.shell, &mut command, "illposed", &mut script);
    crate::terminal::print(&script).map(|()| 0)
}
