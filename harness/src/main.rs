//! The `dotbench` program.

/// With the system's allocator, a short run on the model spends much of its time on page faults.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    dotbench::main()
}
