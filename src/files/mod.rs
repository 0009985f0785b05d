//! The disk, unwritten changes on top of it, the walk over folders, and the ignore files.
//!
//! Nothing here writes, and nothing reads Starlark.

pub mod arguments;
mod disk;
mod ignore;
mod listing;
mod overlay;
mod pattern;
mod walk;
mod watch;

pub use disk::{FileSystem, RealFiles};
pub use ignore::{IgnoreFiles, IgnoredFolders};
pub use listing::{BUILD_FILES, EntryKind, Listing, ROOT_MARKERS, find_root};
pub use overlay::{Changed, Files, with_slashes};
pub use pattern::{GlobError, GlobPattern, States};
pub use watch::{Stale, Stamp, Watch};
