//! The registry of the kinds of findings.

macro_rules! codes {
    ($($variant:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code {
            $($variant,)*
        }

        impl Code {
            /// The stable name that reports use, such as `unknown-target`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$variant => $name,)*
                }
            }
        }
    };
}

codes! {
    Syntax = "syntax",
    Io = "io",
    Config = "config",
    Limit = "limit",
    SelfCheck = "self-check",
    Skipped = "skipped",
    Script = "script",
    Edit = "edit",
    Format = "format",
    AddDeps = "add-deps",
    RemoveDeps = "remove-deps",
    Labels = "labels",
    All = "all",
    Rename = "rename",
    Relabel = "relabel",
    InvalidLabel = "invalid-label",
    InvalidName = "invalid-name",
    UnknownTarget = "unknown-target",
    UnknownPackage = "unknown-package",
    PackageAsTarget = "package-as-target",
    CrossesPackageBoundary = "crosses-package-boundary",
    OutputWithPackage = "output-with-package",
    DirectoryLabel = "directory-label",
    NotVisible = "not-visible",
    Testonly = "testonly",
    Deprecated = "deprecated",
    NotExported = "not-exported",
    Cycle = "cycle",
    LoadCycle = "load-cycle",
    DuplicateTarget = "duplicate-target",
    DuplicateLabel = "duplicate-label",
    ShadowedFile = "shadowed-file",
    InvalidGlob = "invalid-glob",
    EmptyGlob = "empty-glob",
    PackageTwice = "package-twice",
    PackageAfterRule = "package-after-rule",
    StatementInBuildFile = "statement-in-build-file",
    AmbiguousImport = "ambiguous-import",
    InvisibleProvider = "invisible-provider",
    UnusableProvider = "unusable-provider",
    DependencyCycle = "dependency-cycle",
    CannotEdit = "cannot-edit",
    MissingSource = "missing-source",
    UnresolvedImport = "unresolved-import",
    ConditionalImport = "conditional-import",
    UnknownDeps = "unknown-deps",
    StaleReference = "stale-reference",
    GraphChanged = "graph-changed",
    ImpliedAttribute = "implied-attribute",
}

/// Codes sort by name, so that the order of a report does not depend on the registry's.
impl Ord for Code {
    fn cmp(&self, other: &Code) -> std::cmp::Ordering {
        self.name().cmp(other.name())
    }
}

impl PartialOrd for Code {
    fn partial_cmp(&self, other: &Code) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Display for Code {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(self.name())
    }
}
