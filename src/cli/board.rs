use std::path::PathBuf;

use super::console::Exit;
use super::options::{DesignArgs, General};
use crate::base::{Result, files};
use crate::board::Mounting;

/// Lower the circuit to parts that can be bought: a KiCad project, a deck, a parts list and a guide
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  hopamp board graph.col --problem coloring --mounting through-hole --out board")]
pub(super) struct Args {
    /// The folder for the files
    #[arg(long, short, value_name = "DIR", default_value = "hopamp-board")]
    out: PathBuf,
    /// How the parts are soldered [default: surface-mount]
    #[arg(long, ignore_case = true)]
    mounting: Option<Mounting>,
    #[command(flatten)]
    design: DesignArgs,
}

impl Args {
    pub(super) fn execute(&self, general: &General) -> Result<Exit> {
        let design = self.mounting.into_iter().fold(self.design.read(general)?, crate::Design::mounting);
        let board = crate::study::board(&design)?;
        let mut all = crate::board::kicad::project(&board.assembly);
        all.push(("board.cir".into(), board.deck()));
        all.push(("models.lib".into(), board.assembly.models(board.vendor.as_ref())));
        all.push(("design.toml".into(), board.design().to_toml()?));
        for (name, text) in all {
            files::write(&self.out.join(name), text.as_bytes())?;
        }
        eprintln!("{} packages seed {} {:?}", board.packages(), board.seed(), board.plan);
        board.course.states.iter().for_each(|state| {
            eprintln!("{}", state.v.iter().map(|&v| if v > 0.5 { '1' } else { '0' }).collect::<String>())
        });
        Ok(Exit::Done)
    }
}
