//! Splitting numbered trials or boards between machines, and running one machine's share on all its threads.

use serde::{Deserialize, Serialize};

use crate::base::{Error, ErrorKind, Result, Task, monitor, parallel};
use crate::design::Design;

/// Share `index` (from 1) of `count`: every `count`-th item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub(crate) index: u64,
    pub(crate) count: u64,
}

impl std::str::FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| Some((index.trim().parse().ok()?, count.trim().parse().ok()?)));
        let shard = numbers.map(|(index, count)| Self { index, count });
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or_else(|| "write I/N with I from 1 to N, as in 2/8".into())
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 1, count: 1 };

    /// How many of `total` items are this shard's.
    pub(crate) fn len(self, total: u64) -> u64 {
        total.saturating_sub(self.index - 1).div_ceil(self.count)
    }

    /// The number, from 0, of the shard's item at `position`.
    pub(crate) fn item(self, position: u64) -> u64 {
        self.index - 1 + position * self.count
    }

    /// Does `work` for each of the shard's items, and returns the results in order.
    /// After an interrupt it returns those that are finished.
    pub(crate) fn run<T: Send>(self, total: u64, what: &str, work: impl Fn(u64) -> Result<T> + Sync) -> Result<Vec<T>> {
        self.run_in_batches(total, 1, what, |items| work(items[0]).map(|result| vec![result]))
    }

    /// The same, where `work` takes up to `size` items at a time.
    pub(super) fn run_in_batches<T: Send>(
        self,
        total: u64,
        size: u64,
        what: &str,
        work: impl Fn(&[u64]) -> Result<Vec<T>> + Sync,
    ) -> Result<Vec<T>> {
        let (count, task) = (self.len(total), Task::new(what, self.len(total)));
        let batch = |number: u64| {
            let items = Vec::from_iter((number * size..count.min((number + 1) * size)).map(|place| self.item(place)));
            work(&items).inspect(|results| results.iter().for_each(|_| task.advance()))
        };
        let mut finished = Vec::new();
        for results in parallel::map(count.div_ceil(size), batch, Result::is_err) {
            match results {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                results => finished.extend(results?),
            }
        }
        if finished.is_empty() {
            monitor::check()?;
        }
        Ok(finished)
    }
}

/// What ties a result to the work that was asked for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stamp {
    /// A checksum of the graph and every option.
    pub(crate) fingerprint: String,
    /// The trials or boards of all shards together.
    pub(crate) requested: u64,
    pub(crate) shard: Option<Shard>,
    pub(crate) interrupted: bool,
}

impl Stamp {
    pub(crate) fn new(design: &Design, requested: u64, shard: Option<Shard>, finished: usize) -> Result<Self> {
        let interrupted = (finished as u64) < shard.unwrap_or(Shard::WHOLE).len(requested);
        Ok(Self { fingerprint: design.fingerprint()?, requested, shard, interrupted })
    }

    /// Puts the items of a full set of shards back in order. Each part is a file's name, its stamp and its items.
    pub(crate) fn merge<T>(mut parts: Vec<(String, Self, Vec<T>)>) -> Result<(Self, Vec<T>)> {
        let refuse = |problem: String, remedy: &str| Err(Error::input(problem).remedy(remedy));
        let shard = |stamp: &Self| stamp.shard.unwrap_or(Shard::WHOLE);
        parts.sort_by_key(|part| shard(&part.1).index);
        let Some((first_name, first)) = parts.first().map(|part| (part.0.clone(), part.1.clone())) else {
            return refuse("there is nothing to merge".into(), "name the shards' files");
        };
        let count = shard(&first).count;
        for (position, (name, stamp, items)) in parts.iter().enumerate() {
            let own = shard(stamp);
            if (&stamp.fingerprint, stamp.requested, own.count) != (&first.fingerprint, first.requested, count) {
                return refuse(
                    format!("{name} and {first_name} are shards of different work"),
                    "give every shard the same input, options and N",
                );
            }
            if !(1..=count).contains(&own.index) || stamp.interrupted || items.len() as u64 != own.len(stamp.requested)
            {
                return refuse(format!("{name} (shard {own}) is incomplete"), "run that shard again");
            }
            if let Some(twin) = parts[..position].last().filter(|before| shard(&before.1) == own) {
                return refuse(format!("shard {own} is repeated, in {} and {name}", twin.0), "name each shard once");
            }
        }
        if let Some(index) =
            (1..=count).find(|&index| parts.get(index as usize - 1).is_none_or(|part| shard(&part.1).index != index))
        {
            return refuse(format!("shard {index}/{count} is missing"), "run it, and name its file too");
        }
        let mut shards: Vec<_> = parts.into_iter().map(|part| part.2.into_iter()).collect();
        let items = (0..first.requested).filter_map(|item| shards[(item % count) as usize].next()).collect();
        Ok((Self { shard: None, ..first }, items))
    }
}
