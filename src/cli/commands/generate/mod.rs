//! `--generate`: the man page and the completions.

mod bash;
mod man;

use anyhow::Result;
use clap::Command;
use clap_complete::Shell;

use crate::cli::args::Generate;
use crate::cli::terminal::print;

pub(crate) fn run(mut command: Command, what: Generate) -> Result<()> {
    command.build();
    // `--explain` takes a value only after `=`, which clap's completions do not know.
    print(&match what {
        Generate::Man => man::page(command)?,
        Generate::Bash => bash::script(&command),
        Generate::Zsh => by_clap(command, Shell::Zsh).replace("--explain=[", "--explain=-["),
        Generate::Fish => {
            let plain_flag = |flag: clap::Arg| match flag.is_require_equals_set() {
                true => flag.num_args(0).require_equals(false),
                false => flag,
            };
            by_clap(command.mut_args(plain_flag), Shell::Fish)
        }
    })
}

fn by_clap(mut command: Command, shell: Shell) -> String {
    let (name, mut script) = (command.get_name().to_owned(), Vec::new());
    clap_complete::generate(shell, &mut command, name, &mut script);
    String::from_utf8_lossy(&script).into()
}
