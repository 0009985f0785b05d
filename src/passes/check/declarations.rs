//! Checks what a BUILD file declares: its statements, names, outputs and package specifications.

use super::fixes::Fixer;
use super::place;
use super::references::check_exists;
use crate::config::Role;
use crate::diagnostic::Severity::{Error, Warning};
use crate::diagnostic::{Code, Finding};
use crate::label::{Label, LabelError, PackagePath, PackageSpec, Spelling};
use crate::passes::graph::repeats;
use crate::syntax::NodeKind;
use crate::workspace::{Definition, Item, SelectedPackage, Site, Target, Workspace};

pub fn check_package(
    workspace: &Workspace,
    selected: &SelectedPackage,
    findings: &mut Vec<Finding>,
) {
    let package = &selected.package;
    let Some(file) = &package.file else { return };
    for statement in file.tree.root().children() {
        let (keyword, help) = match statement.kind() {
            NodeKind::Def => ("def", "move the function to a .bzl file, and load it"),
            NodeKind::For => ("for", "use a list comprehension, or a macro in a .bzl file"),
            NodeKind::If => {
                ("if", "use a conditional expression or select(), or a macro in a .bzl file")
            }
            _ => continue,
        };
        let message = format!("`{keyword}` statements are not allowed in a BUILD file");
        findings.push(
            file.finding(statement.span(), Error, Code::StatementInBuildFile, message)
                .with_help(help),
        );
    }
    for declaration in package.defaults.iter().chain(&package.exports).filter(|_| selected.is_whole)
    {
        for attribute in &declaration.attributes {
            for item in &attribute.items {
                let site = place(item, &declaration.call);
                match &*attribute.name {
                    "srcs" => findings.extend(check_own_name(workspace, &package.path, item, site)),
                    _ => findings.extend(check_exists(workspace, &package.path, item, site)),
                }
            }
        }
    }
}

pub fn check_target(
    workspace: &Workspace,
    target: &Target,
    fixer: &Fixer,
    findings: &mut Vec<Finding>,
) {
    for attribute in target.attributes.iter().filter(|attribute| !attribute.is_guess) {
        for item in &attribute.items {
            let site = place(item, &target.call);
            findings.extend(match attribute.role {
                Role::Outputs => check_output(workspace, target, item, site),
                Role::PackageSpecs => PackageSpec::parse(
                    item.text.strip_prefix('-').unwrap_or(&item.text),
                )
                .err()
                .map(|error| {
                    let message =
                        format!("{:?} is no valid package specification: {error}", item.text);
                    site.finding(Error, Code::InvalidLabel, message).with_help(error.advice())
                }),
                _ if &*attribute.name == "name" && target.definition != Definition::Opaque => {
                    crosses_boundary(
                        workspace,
                        &Label::new(&target.label.package, item.text.clone()),
                        site,
                    )
                }
                _ => None,
            });
        }
        for (first, repeat) in repeats(attribute)
            .into_iter()
            .filter(|_| target.is_rule() && !target.is("config_setting_group"))
        {
            let message =
                format!("{:?} is in `{}` of {} twice", repeat.text, attribute.name, target.label);
            let [first, site] = [first, repeat].map(|item| place(item, &target.call));
            findings.push(
                site.finding(Error, Code::DuplicateLabel, message)
                    .with_related([first.related("it is also here")])
                    .with_help("remove one of them")
                    .with_fix(fixer.remove_repeat(target, repeat)),
            );
        }
    }
}

fn check_output(
    workspace: &Workspace,
    target: &Target,
    item: &Item,
    site: &Site,
) -> Option<Finding> {
    let has_package = Spelling::parse(&item.text).map_or_else(
        |error| error == LabelError::PackageWithoutSlashes,
        |spelling| !spelling.is_relative(),
    );
    if !has_package {
        return check_own_name(workspace, &target.label.package, item, site);
    }
    // Bazel has come to accept the rule's own package here.
    let severity = if item.label.as_ref().is_some_and(|label| label.is_in(&target.label.package)) {
        Warning
    } else {
        Error
    };
    let finding = site.finding(
        severity,
        Code::OutputWithPackage,
        format!("the output {:?} has a package part", item.text),
    );
    Some(
        finding.with_help(
            "a rule generates files in its own package only: write just the file's name",
        ),
    )
}

/// Checks the name of a file that the package generates or exports.
fn check_own_name(
    workspace: &Workspace,
    package: &PackagePath,
    item: &Item,
    site: &Site,
) -> Option<Finding> {
    match workspace.label(&item.text, package) {
        Ok(label) => crosses_boundary(workspace, &label, site),
        Err(error) => Some(
            site.finding(
                Error,
                Code::InvalidName,
                format!("{:?} is no valid file name: {error}", item.text),
            )
            .with_help(error.advice()),
        ),
    }
}

fn crosses_boundary(workspace: &Workspace, label: &Label, site: &Site) -> Option<Finding> {
    let inner = workspace.across_boundary(label)?.package;
    let finding = site.finding(
        Error,
        Code::CrossesPackageBoundary,
        format!("{:?} lies in the package {inner}", label.name),
    );
    Some(finding.with_help(format!("declare it in {inner}, or give it another name")))
}
