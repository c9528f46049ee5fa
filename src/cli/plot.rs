use std::path::PathBuf;

use super::console::{self, Exit};
use super::options::General;
use crate::base::{Result, Seconds, counted, files, quantity};
use crate::plot::waves::{self, View};
use crate::waveform::WaveFile;

/// Draw waveforms: ours, another simulator's or an oscilloscope's
#[derive(clap::Args, Debug)]
#[command(
    after_help = "Example:\n  hopamp plot circuit.raw --signals 'u_1_*,v_1_*' --from 0 --to 20ms -o first-row.png"
)]
pub(super) struct Args {
    /// A raw file, or a table such as CSV
    waves: PathBuf,
    /// The picture to write: .png or .svg
    #[arg(long, short, alias = "output", value_name = "FILE")]
    out: PathBuf,
    /// Names, or patterns with * and ? [default: all]
    #[arg(long, alias = "signal", value_name = "A,B")]
    signals: Vec<String>,
    /// The start of the time window
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = quantity::parse::<Seconds>)]
    from: Option<Seconds>,
    /// The end of the time window
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = quantity::parse::<Seconds>)]
    to: Option<Seconds>,
    /// Which run to take from a stepped file, from 1
    #[arg(long, value_name = "N")]
    run: Option<usize>,
}

impl Args {
    pub(super) fn execute(&self, general: &General) -> Result<Exit> {
        files::refuse_overwrite(&self.out, std::slice::from_ref(&self.waves))?;
        let (waves, warnings) = WaveFile::read(&self.waves, &general.limits())?
            .into_run(self.run)
            .map_err(|error| error.in_file(&self.waves))?;
        console::warn(&warnings);
        let title = self.waves.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let view = View {
            title,
            signals: self.signals.iter().flat_map(|list| split_names(list)).collect(),
            window: (self.from, self.to),
            ..View::default()
        };
        waves::figure(&waves, &view).map_err(|error| error.in_file(&self.waves))?.draft(&self.out)?.commit()?;
        let (signals, points) = (waves.names().collect::<Vec<_>>(), waves.time().len());
        let words = format!(
            "{}: drawn from {} of {points}\n",
            self.out.display(),
            counted(signals.len(), "signal"),
            points = counted(points, "point")
        );
        console::report(
            general.json,
            &serde_json::json!({ "version": crate::study::RESULT_VERSION, "signals": signals, "points": points, "warnings": warnings }),
            words,
        )?;
        Ok(Exit::Done)
    }
}

/// Splits at commas, except inside brackets as in `v(a,b)`.
fn split_names(list: &str) -> Vec<String> {
    let mut depth = 0;
    let is_separator = |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    };
    list.split(is_separator).map(|name| name.trim().to_owned()).filter(|name| !name.is_empty()).collect()
}
