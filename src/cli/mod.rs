//! The command line: arguments, printing and exit codes. One file for each command.

mod board;
mod choices;
mod console;
mod generate;
mod inspect;
mod merge;
mod netlist;
mod options;
mod plot;
mod progress;
mod reproduce;
mod run;
mod simulate;
mod solve;
mod verify;
mod yields;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::base::{Error, Monitor, Result};
use console::Exit;
use options::General;

/// Compiles a graph problem into an op-amp circuit, simulates it, and checks hardware against the algorithm
#[derive(Parser, Debug)]
#[command(
    name = "hopamp",
    version,
    max_term_width = 120,
    after_help = "Example:\n  hopamp generate --vertices 12 --density 0.6 -o graph.col\n  hopamp run graph.col --out result\n\n\
                  Exit codes: 0 done, 1 no valid answer or a failed verification, 2 bad input, 3 a simulator failed or is missing, \
                  4 an inconclusive verification"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    general: General,
}

#[derive(Subcommand, Debug)]
enum Command {
    Run(run::Args),
    Netlist(netlist::Args),
    Simulate(simulate::Args),
    Plot(plot::Args),
    Solve(solve::Args),
    Verify(verify::Args),
    Yield(yields::Args),
    Board(board::Args),
    Inspect(inspect::Args),
    Generate(generate::Args),
    Reproduce(reproduce::Args),
    Merge(merge::Args),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  hopamp completions bash > ~/.local/share/bash-completion/completions/hopamp")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// The whole of the `hopamp` command.
pub fn main() -> ExitCode {
    ExitCode::from(main_with(std::env::args_os()))
}

/// The same for a program that has the arguments, with its own name first. It gives the exit code, or exits.
pub fn main_with(arguments: impl IntoIterator<Item = std::ffi::OsString>) -> u8 {
    let (cli, monitor) = (Cli::parse_from(arguments), progress::monitor());
    cancel_on_signal(monitor.clone());
    let exit = monitor.watch(|| execute(&cli)).unwrap_or_else(|error| {
        console::say(format_args!("error: {error}"));
        Exit::from(&error)
    });
    (if monitor.is_cancelled() { Exit::Interrupted } else { exit }) as u8
}

fn execute(Cli { command, general }: &Cli) -> Result<Exit> {
    if let Some(threads) = general.threads {
        let pool = rayon_core::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
        pool.map_err(|error| Error::input(format!("cannot start {threads} threads: {error}")).remedy("ask for fewer"))?;
    }
    match command {
        Command::Run(args) => args.execute(general),
        Command::Netlist(args) => args.execute(general),
        Command::Simulate(args) => args.execute(general),
        Command::Plot(args) => args.execute(general),
        Command::Solve(args) => args.execute(general),
        Command::Verify(args) => args.execute(general),
        Command::Yield(args) => args.execute(general),
        Command::Board(args) => args.execute(general),
        Command::Inspect(args) => args.execute(general),
        Command::Generate(args) => args.execute(general),
        Command::Reproduce(args) => args.execute(general),
        Command::Merge(args) => args.execute(general),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "hopamp", &mut script);
            console::print(script).map(|()| Exit::Done)
        }
    }
}

/// Asks the work to stop and clean up. Work that cannot hear, such as a read from a terminal, is ended a little later.
fn cancel_on_signal(monitor: Monitor) {
    // Without the handler, a signal still ends the process, and no result is left half written.
    let _ = ctrlc::set_handler(move || {
        monitor.cancel();
        std::thread::sleep(std::time::Duration::from_secs(5));
        std::process::exit(Exit::Interrupted as i32);
    });
}
