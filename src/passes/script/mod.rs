//! Scripted edits in buildozer's language.
