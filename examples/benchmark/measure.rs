//! Times commands, whose words are separated by spaces. A tab stands for a space inside a word.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

/// Our tools are those built beside this program.
pub fn tools() -> io::Result<PathBuf> {
    let program = std::env::current_exe()?;
    Ok(program.ancestors().nth(2).unwrap_or(&program).to_owned())
}

fn command(folder: &Path, line: &str) -> io::Result<Command> {
    let tools = tools()?;
    let resolve = |word| match word {
        "buildfmt" | "buildfix" => tools.join(word),
        _ => word.replace('\t', " ").into(),
    };
    let words: Vec<_> = line.split(' ').map(resolve).collect();
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).current_dir(folder);
    Ok(command)
}

pub fn output(folder: &Path, line: &str) -> io::Result<String> {
    Ok(String::from_utf8_lossy(&command(folder, line)?.output()?.stdout).into_owned())
}

/// Gives the seconds and the standard error.
pub fn run(folder: &Path, line: &str) -> io::Result<(f64, String)> {
    let mut command = command(folder, line)?;
    command.stdout(Stdio::null());
    let start = Instant::now();
    let output = command.output().map_err(|error| io::Error::other(format!("{line}: {error}")))?;
    let (seconds, stderr) =
        (start.elapsed().as_secs_f64(), String::from_utf8_lossy(&output.stderr).into_owned());
    // 1 and 4 stand for findings. The time of a command that gave up would mean nothing.
    match output.status.code() {
        Some(0 | 1 | 4) => Ok((seconds, stderr)),
        _ => Err(io::Error::other(format!("{line}: {}: {:.1000}", output.status, stderr))),
    }
}

/// The median seconds of each command. They take turns, so that a busy moment slows them all.
pub fn medians<const N: usize>(
    folder: &Path,
    lines: [&str; N],
    rounds: usize,
    prepare: impl Fn() -> io::Result<()>,
) -> io::Result<[f64; N]> {
    let mut times = lines.map(|_| Vec::new());
    for _ in 0..rounds {
        for (line, times) in lines.iter().zip(&mut times) {
            prepare()?;
            times.push(run(folder, line)?.0);
        }
    }
    Ok(times.map(|mut times| *times.select_nth_unstable_by(rounds / 2, f64::total_cmp).1))
}

/// The seconds and the peak memory in MiB of one run.
pub fn cost(folder: &Path, line: &str) -> io::Result<(f64, f64)> {
    let (seconds, stderr) = run(folder, &format!("time -f %M {line}"))?;
    let kibibytes: f64 =
        stderr.lines().last().unwrap_or_default().parse().map_err(io::Error::other)?;
    Ok((seconds, kibibytes / 1024.0))
}
