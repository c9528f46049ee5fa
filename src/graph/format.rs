//! The names of the graph file formats.

use std::path::Path;

use crate::base::{Choice, choice};

choice! {
    /// A graph file format.
    #[non_exhaustive]
    pub enum Format {
        /// DIMACS text: `p edge N M`, then lines `e A B`.
        Dimacs = "dimacs" | "col" | "clq",
        /// DIMACS with the edges as bits.
        DimacsBinary = "dimacs-binary",
        /// rudy and Gset: `N M`, then lines `A B WEIGHT`.
        Rudy = "rudy" | "gset",
        /// METIS and Chaco: `N M`, then each vertex's neighbours.
        Metis = "metis" | "chaco",
        /// Matrix Market.
        Mtx = "mtx" | "matrix-market" | "matrixmarket",
        /// Lines `A B` or `A B WEIGHT`.
        Edgelist = "edgelist" | "edge-list" | "edges",
        /// Graph Modelling Language.
        Gml = "gml",
        /// GraphML.
        Graphml = "graphml",
        /// A table of edges, separated by commas or semicolons.
        Csv = "csv",
        /// A table of edges, separated by tabs.
        Tsv = "tsv",
        /// An adjacency matrix, with or without labels.
        Matrix = "matrix" | "adjacency" | "adjacency-matrix",
        /// A qbsolv QUBO: `p qubo 0 N DIAGONALS COUPLERS`.
        Qbsolv = "qbsolv" | "qubo",
        /// OR-Library binary quadratic programs.
        OrlibBqp = "orlib-bqp" | "orlib" | "or-library" | "bqp",
        /// dimod's COO text: `# vartype=SPIN`, then lines `I J BIAS`.
        DimodCoo = "dimod-coo" | "coo",
        /// The JSON of a dimod model's `to_serializable()`.
        DimodJson = "dimod-json",
        /// QOBLIB: `# ObjectiveOffset C`, `N M`, then one triangle of a symmetric matrix.
        Qoblib = "qoblib" | "qs",
        /// Biq Mac: `N M`, then one triangle of a symmetric matrix.
        Biqmac = "biqmac" | "biq-mac" | "sparse",
    }
}

/// A file's extension in lower case, looking past `.gz`.
pub(super) fn extension(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    Some(name.trim_end_matches(".gz").rsplit_once('.')?.1.to_owned())
}

impl Format {
    /// The format that a file's extension suggests.
    pub(crate) fn from_extension(path: &Path) -> Option<Self> {
        match extension(path)?.as_str() {
            "b" => Some(Self::DimacsBinary),
            "mc" => Some(Self::Rudy),
            "graph" | "mgraph" => Some(Self::Metis),
            "el" => Some(Self::Edgelist),
            extension => Self::parse(extension).ok(),
        }
    }
}
