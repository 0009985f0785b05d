//! A workspace as Bazel sees it.
