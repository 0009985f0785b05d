//! Checks the labels that a target refers to: that each is valid, exists, and may be depended on.

use std::path::Path;

use super::fixes::Fixer;
use super::{is_edge, place};
use crate::config::Role;
use crate::diagnostic::Severity::{Error, Warning};
use crate::diagnostic::{Code, Finding, Related};
use crate::label::{Label, PackagePath, PackageSpec, Spelling};
use crate::workspace::{Answer, EntryKind, Item, Package, Referent, Site, TargetRef, Workspace};

/// Aliases of aliases are followed this far.
const MAX_ALIASES: usize = 100;

pub fn check_target(
    workspace: &Workspace,
    target: &TargetRef,
    fixer: &Fixer,
    findings: &mut Vec<Finding>,
) {
    let package = &target.label.package;
    for attribute in &target.attributes {
        let is_judged = !attribute.is_guess && attribute.role != Role::Outputs;
        let items = attribute
            .items
            .iter()
            .filter(|_| is_judged)
            .map(|item| (item, is_edge(target, attribute)));
        for (item, is_edge) in items.chain(attribute.conditions().map(|key| (key, true))) {
            let site = place(item, &target.call);
            let missing = check_exists(workspace, package, item, site).map(|finding| {
                // Bazel misses a file only once it needs the content, and data is often fetched or
                // made beforehand.
                let is_data = target.is("filegroup")
                    || target.is("genrule")
                    || !["srcs", "hdrs", "deps"].contains(&&*attribute.name);
                let is_own_file = item
                    .label
                    .as_ref()
                    .is_some_and(|label| label.is_in(package) && label.name.contains('.'));
                if finding.code == Code::UnknownTarget && is_data && is_own_file {
                    Finding { severity: Warning, ..finding }
                } else if finding.code == Code::CrossesPackageBoundary {
                    let mended = item.label.as_ref().and_then(|it| workspace.across_boundary(it));
                    // The attribute may have that label already, and would then have it twice.
                    let mended = mended.filter(|mended| attribute.labels().all(|it| it != mended));
                    finding.with_fix(mended.and_then(|label| fixer.respell(target, item, &label)))
                } else {
                    finding
                }
            });
            findings.extend(missing.or_else(|| {
                let dependency = Dependency {
                    workspace,
                    target,
                    label: item.label.as_ref().filter(|_| is_edge)?,
                    site,
                };
                dependency.check_file(item).or_else(|| dependency.check_access())
            }));
        }
    }
}

pub fn check_exists(
    workspace: &Workspace,
    package: &PackagePath,
    item: &Item,
    site: &Site,
) -> Option<Finding> {
    let Some(label) = &item.label else {
        let error = Spelling::parse(&item.text).err().filter(|_| item.is_label)?;
        return Some(
            site.finding(
                Error,
                Code::InvalidLabel,
                format!("{:?} is no valid label: {error}", item.text),
            )
            .with_help(error.advice()),
        );
    };
    if PackageSpec::of_visibility(label).is_some() {
        return None;
    }
    if let Some(mended) = workspace.across_boundary(label) {
        let message = format!("{:?} crosses into the package {}", item.text, mended.package);
        let help = format!("write \"{mended}\", as `buildfix labels` does");
        return Some(site.finding(Error, Code::CrossesPackageBoundary, message).with_help(help));
    }
    match workspace.referent(label) {
        Referent::NoSuchPackage => Some(no_package(workspace, label, site)),
        Referent::NoSuchTarget(home) => Some(no_target(workspace, &home, label, item, site)),
        Referent::Source(home)
            if workspace.entry_kind(label).is_none() && home.path != *package =>
        {
            let finding = site.finding(
                Error,
                Code::UnknownTarget,
                format!("{label} is exported, but there is no such file"),
            );
            Some(finding.with_help(format!("restore {}, or stop using it", label.path())))
        }
        _ => None,
    }
}

fn no_package(workspace: &Workspace, label: &Label, site: &Site) -> Finding {
    let as_file = workspace
        .file_label(label.path().as_ref())
        .filter(|file| workspace.entry_kind(file) == Some(EntryKind::File));
    let help = match (as_file, workspace.nearest_package(&label.package)) {
        (Some(file), _) => format!("did you mean {file}?"),
        (None, Some(package)) => format!("did you mean {package}?"),
        (None, None) => format!("correct the label, or add {}", label.package.file("BUILD")),
    };
    site.finding(Error, Code::UnknownPackage, format!("there is no package {}", label.package))
        .with_help(help)
}

fn no_target(
    workspace: &Workspace,
    home: &Package,
    label: &Label,
    item: &Item,
    site: &Site,
) -> Finding {
    const MOST_LISTED: usize = 5;
    let nearest = workspace
        .nearest_name(home, &label.name)
        .map(|name| format!("did you mean {}:{name}?", home.path));
    if Spelling::parse(&item.text).is_ok_and(|spelling| spelling.name.is_none()) {
        let rules: Vec<_> =
            home.targets.iter().take(MOST_LISTED).map(|target| target.label.to_string()).collect();
        let choice = if rules.is_empty() {
            "declare the target".into()
        } else {
            format!("name a target, such as {}", rules.join(", "))
        };
        let message = format!(
            "{:?} means {label}, not the whole package, and there is no such target",
            item.text
        );
        return site
            .finding(Error, Code::PackageAsTarget, message)
            .with_help(nearest.unwrap_or(choice));
    }
    let help = nearest.unwrap_or_else(|| {
        format!("correct the label, or add the target or file to {}", home.path)
    });
    site.finding(Error, Code::UnknownTarget, format!("there is no target or file {label}"))
        .with_help(help)
}

/// The argument of that name, or the whole call if a macro or `**kwargs` supplies it.
fn argument(call: &Site, name: &str) -> Site {
    let argument = call.node().as_call().and_then(|call| call.keyword(name));
    argument.map_or_else(|| call.clone(), |argument| Site::new(&call.file, argument.node))
}

/// An edge to something that exists, or is not known.
struct Dependency<'a> {
    workspace: &'a Workspace,
    target: &'a TargetRef,
    label: &'a Label,
    site: &'a Site,
}

impl Dependency<'_> {
    fn is_hidden(&self) -> bool {
        !self.target.in_symbolic_macro
            && self.workspace.is_visible(self.label, &self.target.label.package) == Answer::No
    }

    /// Where the visibility that hides the dependency is set, or would have to be.
    fn visibility(&self) -> Option<Related> {
        let (package, own) = match self.workspace.referent(self.label) {
            Referent::Target(rule) | Referent::Output(rule) => {
                let is_stated = rule.attribute("visibility").is_some();
                (rule.package.clone(), Some((rule.call.clone(), is_stated)))
            }
            Referent::Source(package) => {
                let export = package.exports.iter().find(|export| {
                    let mut files = export.attribute("srcs").into_iter().flat_map(|it| &it.items);
                    files.any(|file| file.text == self.label.name)
                });
                let own = export.map(|export| (export.call.clone(), true));
                (package, own)
            }
            _ => return None,
        };
        let defaults = package.defaults.as_ref();
        let defaults = defaults.filter(|it| it.attribute("default_visibility").is_some());
        Some(match (own, defaults) {
            (Some((call, true)), _) => {
                argument(&call, "visibility").related("its visibility is set here")
            }
            (_, Some(defaults)) => argument(&defaults.call, "default_visibility")
                .related("it has the visibility of its package"),
            (own, None) => own?.0.related("it has no `visibility`, so it is private"),
        })
    }

    fn check_file(&self, item: &Item) -> Option<Finding> {
        let (label, site) = (self.label, self.site);
        match self.workspace.referent(label) {
            Referent::Target(rule) if item.is_from_glob() && rule.is_certain => {
                let message = format!(
                    "the rule {label} shadows the file of that name, so this glob gives the rule"
                );
                Some(
                    site.finding(Warning, Code::ShadowedFile, message)
                        .with_help("rename the rule, or exclude the file from the glob"),
                )
            }
            Referent::Source(home)
                if home.is_complete
                    && !label.is_in(&self.target.label.package)
                    && !home.exports_file(&label.name) =>
            {
                // A file that a rule of its package uses is exported, with the package's default
                // visibility.
                let is_target = home.mentioned().contains(&label.name)
                    || home.build_file == Path::new(&label.path());
                let help = format!(
                    "add exports_files([{:?}]) to {}",
                    label.name,
                    home.build_file.display()
                );
                (!is_target || self.is_hidden()).then(|| {
                    site.finding(
                        Error,
                        Code::NotExported,
                        format!("the file {label} is not exported"),
                    )
                    .with_help(help)
                })
            }
            Referent::Source(home)
                if home.is_complete
                    && !item.is_from_glob()
                    && self.workspace.entry_kind(label) == Some(EntryKind::Folder) =>
            {
                let pattern =
                    format!("{}/**", label.name.trim_end_matches("/.")).replace("./**", "**");
                let message = format!(
                    "{:?} is a directory, and Bazel does not notice changes inside one",
                    item.text
                );
                Some(
                    site.finding(Warning, Code::DirectoryLabel, message)
                        .with_help(format!("use glob([{pattern:?}])")),
                )
            }
            _ => None,
        }
    }

    fn check_access(&self) -> Option<Finding> {
        let (from, label, site) = (&self.target.label, self.label, self.site);
        if self.is_hidden() {
            let help = format!("add \"{}:__pkg__\" to the visibility of {label}", from.package);
            return Some(
                site.finding(Error, Code::NotVisible, format!("{label} is not visible to {from}"))
                    .with_related(self.visibility())
                    .with_help(help),
            );
        }
        // An alias is not judged itself: what depends on it is, by what it stands for.
        let stands_for = |target: &TargetRef| {
            self.workspace.target(
                target
                    .attribute("actual")
                    .filter(|_| target.is("alias"))?
                    .string()?
                    .label
                    .as_ref()?,
            )
        };
        let chain: Vec<_> = std::iter::successors(self.workspace.target(label), stands_for)
            .take(MAX_ALIASES)
            .collect();
        let is_forwarding = |target: &TargetRef| {
            ["alias", "label_flag", "label_setting", "config_setting_group"]
                .iter()
                .any(|kind| target.is(kind))
        };
        let actual = chain.last().filter(|actual| {
            actual.is_rule()
                && !is_forwarding(actual)
                && self.target.is_rule()
                && !is_forwarding(self.target)
        });
        if actual.is_some_and(|actual| actual.is_testonly() == Some(true))
            && self.target.is_testonly() == Some(false)
        {
            let help = format!("set `testonly = True` on {from}, or depend on something else");
            return Some(
                site.finding(
                    Error,
                    Code::Testonly,
                    format!("{label} is testonly, and {from} is not"),
                )
                .with_help(help),
            );
        }
        let reason = chain
            .iter()
            .filter(|dependency| dependency.label.package != from.package)
            .find_map(TargetRef::deprecation)?;
        let finding =
            site.finding(Warning, Code::Deprecated, format!("{label} is deprecated: {reason}"));
        self.target.deprecation().is_none().then(|| finding.with_help("depend on what replaces it"))
    }
}
