//! Drives `buildfix lsp` over the protocol, as an editor does.

#[path = "../common/mod.rs"]
mod common;
mod diagnostics;
mod editor;
mod edits;
mod navigation;
mod session;

const MACROS: &str = r#""""Helpers."""

LEVEL = 3

def shelf(name, depth = 1):
    """Makes a library.

    Args:
      name: Of its header.
      depth: How deep it is.
    """
    native.cc_library(
        name = name + "_lib",
        hdrs = [name + ".h"],
        tags = [str(depth + LEVEL)],
        visibility = ["//visibility:public"],
    )
"#;

const LIBRARIES: &str = r#"load(":defs.bzl", "shelf")

shelf(name = "text")

shelf(name = "span")

filegroup(name = "attic")

filegroup(
    name = "docs",
    visibility = ["//visibility:public"],
)
"#;

const APP: &str = r#"cc_binary(
    name = "app",
    srcs = ["app.cc"],
    data = ["//lib:docs"],
    deps = ["//lib:span_lib"],
)
"#;

/// Nothing is wrong in it.
const WORKSPACE: &[(&str, &str)] = &[
    ("MODULE.bazel", ""),
    ("buildfmt.toml", "[lint]\ndisable = [\"native-cc-binary\", \"native-cc-library\"]\n"),
    ("lib/defs.bzl", MACROS),
    ("lib/BUILD", LIBRARIES),
    ("lib/text.h", ""),
    ("lib/span.h", ""),
    ("app/BUILD", APP),
    ("app/app.cc", "#include \"lib/span.h\"\n"),
];
