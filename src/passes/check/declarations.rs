//! Checks what a BUILD file declares: its statements, names, outputs and package specifications.

use rustc_hash::FxHashMap;

use super::fixes::Fixer;
use super::references::check_exists;
use super::{argument, place};
use crate::config::Role;
use crate::diagnostic::Severity::{Error, Warning};
use crate::diagnostic::{Code, Finding};
use crate::label::{Label, LabelError, PackagePath, PackageSpec, Spelling};
use crate::passes::graph::repeats;
use crate::syntax::NodeKind;
use crate::workspace::{Attribute, Definition, Item, SelectedPackage, Site, Target, Workspace};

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
    // A macro that is not known may take a `select()` apart.
    for attribute in target.attributes.iter().filter(|_| target.definition != Definition::Opaque) {
        findings.extend(nested_select(target, attribute));
        findings.extend(repeated_keys(target, attribute));
    }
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

fn nested_select(target: &Target, attribute: &Attribute) -> Option<Finding> {
    let select = attribute.selects.iter().find(|select| select.is_nested)?;
    // The inner one may be a shared constant, which is fine by itself.
    let key = select.keys.iter().flatten().next();
    let message = format!("`{}` of {} has a select() inside another", attribute.name, target.label);
    let finding =
        argument(&target.call, &attribute.name).finding(Error, Code::NestedSelect, message);
    Some(
        finding
            .with_related(key.map(|key| key.site.related("this is a key of the inner one")))
            .with_help("combine the conditions, or give the inner select() a target of its own"),
    )
}

/// Keys that differ as strings and are one label. Equal strings are the evaluator's to report.
fn repeated_keys(target: &Target, attribute: &Attribute) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut check = |keys: &mut dyn Iterator<Item = &Item>, severity, message: &str| {
        let mut seen = FxHashMap::default();
        for key in keys {
            let Some(label) = &key.label else { continue };
            let Some(first) = seen.insert(label, key) else { continue };
            let message = format!("{label} is a key of {message}");
            findings.push(
                place(key, &target.call)
                    .finding(severity, Code::DuplicateKey, message)
                    .with_related([place(first, &target.call).related("it is also here")])
                    .with_help("merge the two entries, or remove one"),
            );
        }
    };
    for select in &attribute.selects {
        let message = "this select() twice, and the later branch replaces the other";
        check(&mut select.keys.iter().flatten(), Warning, message);
    }
    if attribute.role == Role::LabelKeys && attribute.selects.is_empty() {
        check(&mut attribute.items.iter(), Error, &format!("`{}` twice", attribute.name));
    }
    findings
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
    let inner = workspace.across_boundary(label)?.package.clone();
    let finding = site.finding(
        Error,
        Code::CrossesPackageBoundary,
        format!("{:?} lies in the package {inner}", label.name),
    );
    Some(finding.with_help(format!("declare it in {inner}, or give it another name")))
}
