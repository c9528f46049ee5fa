//! The `hopamp` command.

fn main() {}
