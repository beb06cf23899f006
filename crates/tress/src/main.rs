//! The `tress` command.

/// Lists of pairs and contacts grow and shrink in every step, which mimalloc handles faster than the system allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    tress::run_command(&Vec::from_iter(std::env::args_os())).into()
}
