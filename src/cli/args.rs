//! The options that both tools have.

use clap::{Args, Command, ValueEnum};
use clap_complete::Shell;

use super::Status;
use super::report::Report;

/// What becomes of a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Write,
    Diff,
    Check,
}

#[derive(Args, Clone, Copy, Debug)]
#[group(multiple = false)]
pub struct ModeArgs {
    /// Change the files in place
    #[arg(short, long)]
    write: bool,
    /// Print the changes as a patch, and exit with 1 if there are any
    #[arg(short, long)]
    diff: bool,
    /// List the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
}

impl ModeArgs {
    pub fn mode(self) -> Option<Mode> {
        let flags = [(self.write, Mode::Write), (self.diff, Mode::Diff), (self.check, Mode::Check)];
        flags.into_iter().find_map(|(is_given, mode)| is_given.then_some(mode))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum ReportFormat {
    /// For people, on standard error
    #[default]
    Text,
    /// One object a line
    Json,
    /// Annotations for GitHub Actions
    Github,
    /// SARIF 2.1.0, for code scanning
    Sarif,
}

#[derive(Args, Clone, Copy, Debug)]
pub struct ReportArgs {
    /// How to report findings
    #[arg(long, value_enum, default_value_t)]
    pub format: ReportFormat,
}

/// A file that is made from the definition of a command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Generate {
    Man,
    Bash,
    Elvish,
    Fish,
    Powershell,
    Zsh,
}

impl Generate {
    /// Prints the man page of `command`, or its completions for a shell.
    pub fn print(self, mut command: Command) -> Status {
        let shell = match self {
            Generate::Man => None,
            Generate::Bash => Some(Shell::Bash),
            Generate::Elvish => Some(Shell::Elvish),
            Generate::Fish => Some(Shell::Fish),
            Generate::Powershell => Some(Shell::PowerShell),
            Generate::Zsh => Some(Shell::Zsh),
        };
        let (name, mut text) = (command.get_name().to_owned(), Vec::new());
        if let Some(shell) = shell {
            clap_complete::generate(shell, &mut command, name, &mut text);
        } else if let Err(error) = render_man_page(command, &mut text) {
            return super::fail(error);
        }
        let mut report = Report::new(ReportFormat::Text);
        report.print(&text);
        report.finish(&[])
    }
}

/// One page, in which each subcommand has a section.
fn render_man_page(command: Command, page: &mut Vec<u8>) -> std::io::Result<()> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    clap_mangen::Man::new(command.clone()).render(page)?;
    for subcommand in command.get_subcommands().filter(|subcommand| !subcommand.is_hide_set()) {
        let (man, mut sections) = (clap_mangen::Man::new(subcommand.clone()), Vec::new());
        man.render_synopsis_section(&mut sections)?;
        man.render_description_section(&mut sections)?;
        man.render_options_section(&mut sections)?;
        page.extend(
            format!(".SH \"{} {}\"\n", command.get_name(), subcommand.get_name())
                .to_uppercase()
                .bytes(),
        );
        page.extend(bstr::ByteSlice::replace(&sections[..], "\n.SH ", "\n.SS "));
    }
    Ok(())
}
