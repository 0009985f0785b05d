//! What buildifier and buildozer take and say: their flags, messages and exit codes, and
//! buildozer's script language. Nothing here prints or writes: `cli` has a driver for each.

pub mod buildifier;
pub mod buildozer;
mod go_flags;
pub mod script;
