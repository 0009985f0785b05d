//! The commands and options of `buildfix`.

use std::convert::Infallible;
use std::ffi::{OsStr, OsString};

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::cli::buildozer::EditArgs;
use crate::cli::{Generate, ModeArgs, ReportArgs};
use crate::config::LabelStyle;
use crate::passes::deps::AddOptions;

const EXAMPLES: &str = "\
Examples:
  buildfix sync                        Let the BUILD files follow your edits
  buildfix add-deps //app              Declare what the sources of //app use
  buildfix all --diff                  In CI: one patch for labels, dependencies and format
  buildfix check //...                 Find what Bazel would reject
  buildfix rename //lib:old //lib:new  Rename a target and every reference to it
  buildfix explain not-visible         Say what the code of a finding means

Exit status: 0 if all is done, 1 if --diff or --check found changes or a finding is left, 2 after an error.";

/// Fixes the dependencies and labels of a Bazel workspace, with no Bazel server and no network
///
/// Commands change files in place, unless --diff or --check is given. They work from any folder of
/// the workspace.
#[derive(Parser, Debug)]
#[command(name = "buildfix", version, after_help = EXAMPLES)]
#[command(arg_required_else_help = true, args_conflicts_with_subcommands = true)]
pub struct Args {
    #[command(subcommand)]
    pub command: Option<Command>,

    /// Print the man page, or the completions for a shell
    #[arg(long, value_enum, value_name = "WHAT")]
    pub generate: Option<Generate>,
}

#[derive(Subcommand, Debug)]
pub enum Command {
    /// Make the BUILD changes that a change to the sources calls for
    ///
    /// It looks at what differs from HEAD, or from --since REV, which patterns narrow. With patterns
    /// and no --since, it brings everything under them in line, and needs no git.
    #[command(
        after_help = "Examples:\n  buildfix sync\n  buildfix sync --check --since origin/main\n  buildfix sync //app/..."
    )]
    Sync {
        #[command(flatten)]
        targets: Targets,
        #[command(flatten)]
        output: Output,
        #[command(flatten)]
        flags: AddFlags,
    },
    /// Declare the direct dependencies that a target's sources use
    #[command(
        after_help = "Examples:\n  buildfix add-deps //app\n  buildfix add-deps --check //... -//third_party/..."
    )]
    AddDeps {
        #[command(flatten)]
        targets: Targets,
        #[command(flatten)]
        output: Output,
        #[command(flatten)]
        flags: AddFlags,
    },
    /// Remove the dependencies that are surely unused
    #[command(after_help = "Example:\n  buildfix remove-deps --diff //app/...")]
    RemoveDeps {
        #[command(flatten)]
        targets: Targets,
        #[command(flatten)]
        output: Output,
    },
    /// Say which imports need each dependency of a target, or why it is kept
    #[command(after_help = "Examples:\n  buildfix why //app\n  buildfix why //app //greet")]
    Why {
        /// A target, a pattern, or a file, which stands for the targets that own it
        target: OsString,
        /// Speak only of this dependency
        #[arg(value_name = "LABEL")]
        dependency: Option<String>,
    },
    /// Give labels their canonical spelling
    #[command(after_help = "Example:\n  buildfix labels //...")]
    Labels {
        #[command(flatten)]
        targets: Targets,
        #[command(flatten)]
        output: Output,
        /// The spelling to use, instead of that of buildfmt.toml
        #[arg(long, value_enum)]
        style: Option<LabelStyle>,
    },
    /// Report what Bazel would reject
    #[command(after_help = "Example:\n  buildfix check --format github //...")]
    Check {
        #[command(flatten)]
        targets: Targets,
        #[command(flatten)]
        output: Output,
    },
    /// Apply the linter's fixes, and report what is left
    #[command(
        after_help = "With no argument, it takes the current folder. Only a pattern needs a workspace.\n\nExamples:\n  buildfix lint\n  buildfix lint --check --since origin/main\n  buildfix lint --diff tools/defs.bzl //app/..."
    )]
    Lint(LintArgs),
    /// List targets, after macro expansion
    #[command(after_help = "Example:\n  buildfix targets --format json //app/...")]
    Targets {
        #[command(flatten)]
        targets: Targets,
        #[command(flatten)]
        report: ReportArgs,
    },
    /// Run labels, add-deps and format, and write each file once
    #[command(
        after_help = "With no pattern, it takes the whole workspace.\n\nExample:\n  buildfix all --diff --since origin/main"
    )]
    All {
        #[command(flatten)]
        targets: Targets,
        #[command(flatten)]
        output: Output,
        /// The spelling of labels, instead of that of buildfmt.toml
        #[arg(long, value_enum)]
        style: Option<LabelStyle>,
        #[command(flatten)]
        flags: AddFlags,
    },
    /// Rename a target and every reference to it
    #[command(after_help = "Example:\n  buildfix rename --alias //lib:old //lib:new")]
    Rename {
        /// The target's label
        old: String,
        /// Its new label, or just the new name
        new: String,
        /// Leave a deprecated alias under the old name
        #[arg(long)]
        alias: bool,
        #[command(flatten)]
        output: Output,
    },
    /// Move a target or a folder, with the labels and imports that refer to it
    #[command(
        after_help = "Examples:\n  buildfix move //a:span //b\n  buildfix move shop/old shop/new"
    )]
    Move {
        /// A target's label, or a folder
        old: String,
        /// Its new package or label, or the folder's new path
        new: String,
        /// Leave a deprecated alias under the target's old label
        #[arg(long)]
        alias: bool,
        #[command(flatten)]
        output: Output,
    },
    /// Redirect the references to one label, or to a tree of packages
    #[command(
        after_help = "Examples:\n  buildfix relabel //third_party:zlib @zlib\n  buildfix relabel //old/... //new/..."
    )]
    Relabel {
        /// A label, or a tree such as //old/...
        old: String,
        /// What takes its place
        new: String,
        #[command(flatten)]
        output: Output,
    },
    /// Edit rules with buildozer's commands
    Edit(EditArgs),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp {
        /// Some editors pass it, and it is the only way
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Say what the code of a finding means, and what to do about it
    #[command(after_help = "Example:\n  buildfix explain not-visible")]
    Explain {
        /// The code, as it stands in brackets after a message. With none, all are listed
        code: Option<String>,
    },
}

#[derive(clap::Args, Debug)]
#[group(skip)]
pub struct Targets {
    /// Target patterns (//a, //a:all, //a/..., :x, -//a/b/...), or files, which stand for the
    /// targets that own them
    #[arg(value_name = "PATTERN")]
    patterns: Vec<OsString>,

    /// Take only the targets that own a file which differs from this git revision, or is untracked
    #[arg(long, value_name = "REV")]
    pub since: Option<String>,
}

#[derive(clap::Args, Debug)]
#[command(mut_arg("patterns", |arg| arg.value_name("PATH or PATTERN").help(
    "Files, folders, or target patterns (//a, //a/..., -//a/b/...), which stand for their files"
)))]
#[command(mut_arg("since", |arg| arg.help(
    "Take only the files that differ from this git revision, or are untracked"
)))]
pub struct LintArgs {
    #[command(flatten)]
    pub targets: Targets,
    #[command(flatten)]
    pub output: Output,
    /// Skip excluded and ignored files even if they are named, as a commit hook needs
    #[arg(long)]
    pub force_exclude: bool,
}

#[derive(clap::Args, Clone, Copy, Debug)]
pub struct Output {
    #[command(flatten)]
    pub mode: ModeArgs,
    #[command(flatten)]
    pub report: ReportArgs,
}

/// The options of `add-deps`, which `all` has too.
#[derive(clap::Args, Clone, Copy, Debug)]
pub struct AddFlags {
    /// Give a target access to a provider that is not visible to it
    #[arg(long)]
    widen_visibility: bool,
    /// Fail if nothing provides an import
    #[arg(long)]
    strict: bool,
    /// List the imports that nothing provides
    #[arg(short, long)]
    verbose: bool,
}

impl From<AddFlags> for AddOptions {
    fn from(AddFlags { widen_visibility, strict, verbose }: AddFlags) -> AddOptions {
        AddOptions { widen_visibility, strict, verbose }
    }
}

/// No real argument can hold this character.
const SHIELD: &str = "\0";

impl Args {
    /// A pattern that subtracts, or a target on standard input, looks like an option. It is
    /// shielded from the parser.
    pub fn read(mut args: Vec<OsString>) -> Args {
        let is_edit = args.get(1).is_some_and(|command| command == "edit");
        let looks_like_option = |text: &&str| {
            let is_option = text.starts_with("--") || is_edit && text.starts_with("-f");
            text.starts_with('-') && !is_option && text.contains(['/', ':', '.'])
        };
        for arg in args.iter_mut().skip(2) {
            if let Some(text) = arg.to_str().filter(looks_like_option) {
                *arg = format!("{SHIELD}{text}").into();
            }
        }
        let plain = |text: &str| Ok::<_, Infallible>(text.trim_start_matches(SHIELD).to_owned());
        let command = Args::command().mut_subcommand("edit", |edit| {
            edit.mut_arg("arguments", |arg| arg.value_parser(plain))
        });
        Args::from_arg_matches(&command.get_matches_from(args)).unwrap_or_else(|error| error.exit())
    }
}

impl Targets {
    pub fn one(pattern: OsString) -> Targets {
        Targets { patterns: vec![pattern], since: None }
    }

    pub fn patterns(&self) -> impl ExactSizeIterator<Item = &OsStr> {
        self.patterns.iter().map(|arg| {
            arg.to_str().and_then(|text| text.strip_prefix(SHIELD)).map_or(&**arg, OsStr::new)
        })
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_definition_is_consistent_and_has_every_command() {
        let command = super::Args::command();
        assert_eq!(command.get_subcommands().count(), 15);
        command.debug_assert();
    }
}
