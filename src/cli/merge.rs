use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use super::console::{self, Exit};
use super::options::General;
use crate::base::{Error, Number, Result, files, quantity, text};
use crate::output::{summary, yields};
use crate::study::baselines::BaselineSolution;
use crate::study::{Outcomes, RESULT_VERSION, Solution};
use crate::yields::Yield;

/// Join the shards of a `solve` or a `yield` into the unsharded result
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  hopamp solve graph.col --groups 6 --trials 100 --shard 1/2 -o 1.json\n  \
                        hopamp solve graph.col --groups 6 --trials 100 --shard 2/2 -o 2.json\n  hopamp merge 1.json 2.json")]
pub(super) struct Args {
    /// Each shard's JSON result
    #[arg(required = true, value_name = "SHARD")]
    shards: Vec<PathBuf>,
    /// Judge the trials of a `solve` by this objective [default: the shards' own target]
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, value_parser = quantity::parse::<Number>)]
    target: Option<Number>,
    /// Also write the JSON result to this file
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Args {
    pub(super) fn execute(&self, general: &General) -> Result<Exit> {
        self.out.iter().try_for_each(|path| files::refuse_overwrite(path, &self.shards))?;
        let values: Vec<_> = self.shards.iter().map(|path| read(path, general)).collect::<Result<_>>()?;
        let target = self.target.map(|target| target.0);
        if values.first().is_some_and(|first| first.get("yield").is_some()) {
            if target.is_some() {
                return Err(Error::input("--target judges the trials of a `solve`, and these are shards of a `yield`")
                    .remedy("leave it out"));
            }
            let merged = Yield::merge(self.typed(values)?)?;
            return console::report_and_save(general.json, self.out.as_deref(), &merged, yields::summary(&merged))
                .map(|()| Exit::Done);
        }
        if values.iter().any(|value| value.get("baseline").is_some()) {
            let mut solution = Outcomes::merge(self.typed::<BaselineSolution>(values)?, |shard| &mut shard.outcomes)?;
            solution.outcomes = solution.outcomes.judged(target);
            return console::report_and_save(
                general.json,
                self.out.as_deref(),
                &solution,
                summary::baseline(&solution),
            )
            .map(|()| Exit::Done);
        }
        let mut solution = Solution::merge(self.typed(values)?)?;
        solution.outcomes = solution.outcomes.judged(target);
        console::report_and_save(general.json, self.out.as_deref(), &solution, summary::solution(&solution))?;
        Ok(Exit::met_if(solution.answer().is_valid()))
    }

    /// Each result with its file's name.
    fn typed<T: DeserializeOwned>(&self, values: Vec<serde_json::Value>) -> Result<Vec<(String, T)>> {
        let typed = |(path, value): (&PathBuf, _)| {
            Ok((path.display().to_string(), serde_json::from_value(value).map_err(|error| not_a_shard(path, &error))?))
        };
        self.shards.iter().zip(values).map(typed).collect()
    }
}

fn not_a_shard(path: &Path, error: &serde_json::Error) -> Error {
    Error::input(format!("this is not a shard like the others: {error}"))
        .in_file(path)
        .remedy("give the JSON that `solve` or `yield` writes with --shard")
}

fn read(path: &Path, general: &General) -> Result<serde_json::Value> {
    let bytes = files::read(path, &general.limits())?;
    let value: serde_json::Value =
        serde_json::from_str(&text::decode(&bytes)).map_err(|error| not_a_shard(path, &error))?;
    match value["version"].as_u64() {
        Some(version) if version > RESULT_VERSION.into() => Err(Error::input(format!(
            "the result has version {version}, and this hopamp reads version {RESULT_VERSION}"
        ))
        .in_file(path)
        .remedy("update hopamp")),
        Some(_) | None => Ok(value),
    }
}
