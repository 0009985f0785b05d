//! The `buildozer` command line.

use std::ffi::OsString;
use std::process::ExitCode;

pub fn main(_args: Vec<OsString>) -> ExitCode {
    super::fail("this command is not available").into()
}
