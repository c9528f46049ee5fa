//! What a QUBO's file says beyond its weights.

use crate::base::choice;

choice! {
    /// The two values that a QUBO's variables take.
    #[non_exhaustive]
    pub enum Vartype {
        /// 0 and 1.
        Binary = "binary",
        /// -1 and +1.
        Spin = "spin" | "ising",
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Form {
    /// A constant that is part of the objective.
    pub(crate) offset: f64,
    pub(crate) vartype: Option<Vartype>,
    /// The format holds either type of variable, and this file does not say which.
    pub(crate) lacks_vartype: bool,
    /// Those who publish in the format seek the maximum.
    pub(crate) is_maximized: bool,
}

impl Form {
    /// Where solving with these options may not be what the file means.
    pub(crate) fn doubts(&self, maximize: bool, ising: bool) -> Vec<String> {
        let doubts = [
            (
                self.is_maximized && !maximize,
                "the OR-Library's problems are maximised, but hopamp seeks the minimum unless --maximize is given",
            ),
            (
                self.lacks_vartype && self.vartype.is_none() && !ising,
                "the file has no `# vartype=` line; its variables were read as BINARY (0 and 1), and --ising reads \
                 them as SPIN (-1 and +1)",
            ),
            (
                self.vartype == Some(Vartype::Binary) && ising,
                "the file's variables are BINARY (0 and 1), but --ising makes them -1 and +1, which is another problem",
            ),
        ];
        doubts.into_iter().filter(|doubt| doubt.0).map(|doubt| doubt.1.to_owned()).collect()
    }
}
