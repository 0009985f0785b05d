//! Arguments, the file walk, reports and writing.
