//! Every command on generated workspaces of two sizes.

use std::io;
use std::path::Path;

use crate::files::write;
use crate::measure::cost;

/// None of them writes but the last, so all see the same workspace.
const COMMANDS: &[&str] = &[
    "buildfmt --check .",
    "buildfmt --diff .",
    "buildfix targets //...",
    "buildfix check //...",
    "buildfix labels --check //...",
    "buildfix add-deps --check //...",
    "buildfix remove-deps --check //...",
    "buildfix sync --check //...",
    "buildfix lint --check",
    "buildfix move --check //g1/p100 //moved",
    "buildfix move --check //g0/p0 //moved",
    "buildfix rename --check //g0/p0 //g0/p0:base",
    "buildfix relabel --check //g0/... //moved/...",
    "buildfix edit --check set\ttestonly\tTrue //...:all",
    "buildfix all --diff",
    "buildfmt -w .",
];

pub fn compare(packages: usize) -> io::Result<()> {
    let (small, large) = (tempfile::tempdir()?, tempfile::tempdir()?);
    generate(small.path(), packages)?;
    generate(large.path(), 10 * packages)?;
    println!(
        "{:52} {:>20} {:>20}  growth",
        "",
        format!("{packages} packages"),
        format!("{} packages", 10 * packages)
    );
    for line in COMMANDS {
        let rounds = if Some(line) == COMMANDS.last() { 1 } else { 3 };
        let (a, b) =
            (median_cost(small.path(), line, rounds)?, median_cost(large.path(), line, rounds)?);
        let shown = |(seconds, memory)| format!("{seconds:6.2} s {memory:7.1} MiB");
        let growth = format!("{:.1} in time, {:.1} in memory", b.0 / a.0, b.1 / a.1);
        println!("{:52} {:>20} {:>20}  {growth}", line.replace('\t', " "), shown(a), shown(b));
    }
    Ok(())
}

fn median_cost(folder: &Path, line: &str, rounds: usize) -> io::Result<(f64, f64)> {
    let mut costs = (0..rounds).map(|_| cost(folder, line)).collect::<io::Result<Vec<_>>>()?;
    Ok(*costs.select_nth_unstable_by(rounds / 2, |a, b| a.0.total_cmp(&b.0)).1)
}

pub fn package(index: usize) -> String {
    format!("g{}/p{index}", index / 100)
}

/// C++ libraries, each of which uses the one before it, the one halfway back and the first. Of every ten, one lacks
/// a dependency, one has one too many, and one is not formatted.
pub fn generate(root: &Path, packages: usize) -> io::Result<()> {
    if root.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(io::Error::other(format!("{} is not empty", root.display())));
    }
    write(&root.join("MODULE.bazel"), "module(name = \"generated\")\n")?;
    for index in 0..packages {
        let mut used = if index == 0 { Vec::new() } else { vec![0, index / 2, index - 1] };
        used.dedup();
        let includes: String =
            used.iter().map(|&other| format!("#include \"{}/lib.h\"\n", package(other))).collect();
        match index % 10 {
            4 => used.truncate(2),
            8 => used.push(index - 2),
            _ => {}
        }
        let mut deps: Vec<_> =
            used.iter().map(|&other| format!("        \"//{}\",\n", package(other))).collect();
        deps.sort();
        let deps = if deps.is_empty() {
            String::new()
        } else {
            format!("    deps = [\n{}    ],\n", deps.concat())
        };
        let files = "    srcs = [\"lib.cc\"],\n    hdrs = [\"lib.h\"],\n    visibility = [\"//visibility:public\"],\n";
        let build =
            format!("# Package {index}.\ncc_library(\n    name = \"p{index}\",\n{files}{deps})\n");
        let folder = root.join(package(index));
        write(
            &folder.join("BUILD"),
            if index % 10 == 6 { build.replace(" = ", "=") } else { build },
        )?;
        write(&folder.join("lib.h"), format!("#pragma once\nint f{index}();\n"))?;
        let own = package(index);
        write(
            &folder.join("lib.cc"),
            format!("#include \"{own}/lib.h\"\n{includes}int f{index}() {{ return 0; }}\n"),
        )?;
    }
    Ok(())
}
