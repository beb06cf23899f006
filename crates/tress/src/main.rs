//! The `tress` command.

/// Lists of pairs and contacts grow and shrink in every step. This is quicker at that than the system's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    tress::command::main()
}
