//! Arguments, reports and writing.

mod args;
mod buildfix;
mod buildfmt;
mod buildifier;
mod buildozer;
mod deliver;
mod diff;
mod git;
mod patch_style;
mod paths;
mod preview;
mod progress;
mod report;
mod source;
mod terminal;
pub mod threads;
mod write;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

pub use args::{Generate, Mode, ModeArgs, ReportArgs, ReportFormat};
pub use deliver::deliver;
pub use preview::ChangeKind;
pub use report::{Status, fail};

/// Runs `buildfmt`, which takes buildifier's command line when it is called by that name.
pub fn buildfmt_main() -> ExitCode {
    let args: Vec<_> = std::env::args_os().collect();
    let main = if is_called(&args, "buildifier") { buildifier::main } else { buildfmt::main };
    // The main stack of Unix is ample for formatting, and starting a thread takes as long as
    // formatting a file.
    if cfg!(unix) { main(args) } else { threads::with_large_stack(|| main(args)) }
}

/// Runs `buildfix`, which takes buildozer's command line when it is called by that name.
pub fn buildfix_main() -> ExitCode {
    let args: Vec<_> = std::env::args_os().collect();
    let main = if is_called(&args, "buildozer") { buildozer::main } else { buildfix::main };
    threads::with_large_stack(|| {
        threads::join_pool();
        main(args)
    })
}

/// Releases have names such as `buildifier-linux-amd64` and `buildifier.exe`, so the start of the
/// name decides.
fn is_called(args: &[OsString], name: &str) -> bool {
    let program = args.first().and_then(|program| Path::new(program).file_name());
    program.is_some_and(|program| program.as_encoded_bytes().starts_with(name.as_bytes()))
}
