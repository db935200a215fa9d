//! The `dotbench` program.

fn main() -> std::process::ExitCode {
    dotbench::main()
}
