//! The `hopamp` command.

fn main() -> std::process::ExitCode {
    hopamp::command_line()
}
