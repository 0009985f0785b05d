// Evaluation makes many small values. buildfmt gains too little to pay for this allocator's start-up and memory.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    buildfmt::buildfix_main()
}
