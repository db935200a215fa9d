//! The `dotbench` program.

/// A run on the model is mostly small allocations and page faults, and this makes both cheaper.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    dotbench::main()
}
