//! The registry of the kinds of findings.
//!
//! A code is one line of the list below, and its explanation is `codes/NAME.md`: a line that sums
//! it up, what it means, `## Example` and `## What to do`. `tests/explain.rs` runs each example.
//! A lint rule brings its own name and explanation, as a [`RuleCode`].

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct RuleCode {
    pub name: &'static str,
    pub explanation: String,
}

macro_rules! codes {
    ($($variant:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code {
            $($variant,)*
            Rule(&'static RuleCode),
        }

        impl Code {
            /// Without the lint rules.
            pub const ALL: &[Code] = &[$(Code::$variant,)*];

            /// The stable name that reports use, such as `unknown-target`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$variant => $name,)*
                    Code::Rule(rule) => rule.name,
                }
            }

            /// Markdown that also reads well as plain text.
            pub fn explanation(self) -> &'static str {
                match self {
                    $(Code::$variant => include_str!(concat!("codes/", $name, ".md")),)*
                    Code::Rule(rule) => &rule.explanation,
                }
            }
        }
    };
}

codes! {
    Syntax = "syntax",
    Io = "io",
    Interrupted = "interrupted",
    Config = "config",
    Limit = "limit",
    SelfCheck = "self-check",
    Skipped = "skipped",
    Script = "script",
    Edit = "edit",
    Format = "format",
    AddDeps = "add-deps",
    RemoveDeps = "remove-deps",
    Sync = "sync",
    Labels = "labels",
    Lint = "lint",
    All = "all",
    Rename = "rename",
    Relabel = "relabel",
    Move = "move",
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
    UndefinedName = "undefined-name",
    InvalidLoad = "invalid-load",
    InvalidCall = "invalid-call",
    FailReached = "fail-reached",
    NestedSelect = "nested-select",
    DuplicateKey = "duplicate-key",
    ByteOrderMark = "byte-order-mark",
    RemovedRule = "removed-rule",
    AmbiguousImport = "ambiguous-import",
    InvisibleProvider = "invisible-provider",
    UnusableProvider = "unusable-provider",
    DependencyCycle = "dependency-cycle",
    CannotEdit = "cannot-edit",
    MissingSource = "missing-source",
    UnresolvedImport = "unresolved-import",
    ConditionalImport = "conditional-import",
    UnknownDeps = "unknown-deps",
    GuessedProvider = "guessed-provider",
    UnplacedFile = "unplaced-file",
    EmptyRule = "empty-rule",
    UndeclaredData = "undeclared-data",
    StaleReference = "stale-reference",
    GraphChanged = "graph-changed",
    ImpliedAttribute = "implied-attribute",
    DerivedValue = "derived-value",
    SharedFile = "shared-file",
}

impl Code {
    pub fn named(name: &str) -> Option<Code> {
        Code::ALL.iter().copied().find(|code| code.name() == name)
    }

    /// The first line of the explanation.
    pub fn summary(self) -> &'static str {
        self.explanation().lines().next().unwrap_or_default()
    }

    /// The explanation up to its example, on one line.
    pub fn meaning(self) -> String {
        let lines = self.explanation().lines().take_while(|line| !line.starts_with("## "));
        lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ")
    }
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
