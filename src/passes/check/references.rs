//! Checks the labels that a target refers to: that each is valid, exists, and may be depended on.

use std::path::Path;

use super::fixes::Fixer;
use super::{argument, is_edge, is_toolchain_implementation, place};
use crate::config::Role;
use crate::diagnostic::Severity::{Error, Warning};
use crate::diagnostic::{Code, Finding, Related};
use crate::label::{Label, PackagePath, PackageSpec, Spelling};
use crate::workspace::{
    Attribute, EntryKind, Item, Package, Referent, SelectKeys, Site, Target, TargetRef, Workspace,
};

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
        let usage = if is_edge(target, attribute) { Use::Dependency } else { Use::Name };
        // A setting group takes the default condition as a member.
        let items = attribute.items.iter().filter(|item| is_judged && !item.is_default_condition());
        let keys = attribute.conditions().map(|key| (key, Use::SelectKey));
        for (item, usage) in items.map(|item| (item, usage)).chain(keys) {
            let site = place(item, &target.call);
            let Some(finding) = check_exists(workspace, package, item, site) else {
                let Some(label) = item.label.as_ref().filter(|_| usage != Use::Name) else {
                    continue;
                };
                let dependency = Dependency { workspace, target, label, site, usage };
                findings.extend(dependency.check_file(item).or_else(|| dependency.check_access()));
                continue;
            };
            findings.push(match finding.code {
                Code::CrossesPackageBoundary => {
                    let mended = item.label.as_ref().and_then(|it| workspace.across_boundary(it));
                    // The attribute may have that label already, and would then have it twice.
                    let mended = mended.filter(|mended| attribute.labels().all(|it| it != mended));
                    finding.with_fix(mended.and_then(|label| fixer.respell(target, item, &label)))
                }
                Code::UnknownTarget | Code::UnknownPackage | Code::PackageAsTarget
                    if usage != Use::SelectKey && may_pass_unnoticed(target, attribute, item) =>
                {
                    Finding { severity: Warning, ..finding }
                }
                _ => finding,
            });
        }
    }
}

/// What a target does with a label.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Name,
    Dependency,
    SelectKey,
}

/// Whether Bazel can build the target although `item` names nothing.
fn may_pass_unnoticed(target: &Target, attribute: &Attribute, item: &Item) -> bool {
    if is_toolchain_implementation(target, attribute) {
        return true;
    }
    // Bazel takes an unknown name of the same package for a file, and misses a file only once it
    // needs the content. Data is often fetched or made beforehand.
    let Some(label) = item.label.as_ref().filter(|label| label.is_in(&target.label.package)) else {
        return false;
    };
    let is_data = target.is("filegroup")
        || target.is("genrule")
        || !["srcs", "hdrs", "deps"].contains(&&*attribute.name);
    is_data && label.name.contains('.')
        || target.kind.is_some_and(|kind| kind.ignores_files_in(&attribute.name))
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
        format!(
            "correct the label, add the file, or declare the target in {}",
            home.build_file.display()
        )
    });
    site.finding(Error, Code::UnknownTarget, format!("there is no target or file {label}"))
        .with_help(help)
}

/// An edge to something that exists, or is not known.
struct Dependency<'a> {
    workspace: &'a Workspace,
    target: &'a TargetRef,
    label: &'a Label,
    site: &'a Site,
    usage: Use,
}

/// What keeps a target from a dependency.
struct Hidden<'a> {
    /// The dependency, or what it is an alias of.
    label: Label,
    from: &'a PackagePath,
}

impl Dependency<'_> {
    /// The dependency, and then what each alias stands for as long as that is one known target.
    fn aliases(&self) -> Vec<TargetRef> {
        let stands_for = |target: &TargetRef| {
            let actual = target.attribute("actual").filter(|_| target.is("alias"))?;
            self.workspace.target(actual.string()?.label.as_ref()?)
        };
        let chain = std::iter::successors(self.workspace.target(self.label), stands_for);
        chain.take(MAX_ALIASES).collect()
    }

    fn hidden(&self) -> Option<Hidden<'_>> {
        let label = match (self.usage, self.workspace.flags().select_keys) {
            (Use::SelectKey, SelectKeys::Unchecked) => return None,
            // Whether a macro or its caller answers for a key differs between versions.
            (Use::SelectKey, _) if self.target.symbolic_macro.is_some() => return None,
            // A setting group is an alias of whichever member decides it, and a macro that is not
            // known may make one.
            (Use::SelectKey, SelectKeys::PublicByDefault) => {
                let is_setting =
                    |it: &TargetRef| it.is("config_setting") || it.is("constraint_value");
                self.aliases().pop().filter(is_setting)?.label.clone()
            }
            _ => self.label.clone(),
        };
        Some(Hidden { from: self.workspace.hidden_from(self.target, &label)?, label })
    }

    /// Where the visibility that hides `label` is set, or would have to be.
    fn visibility(&self, label: &Label) -> Option<Related> {
        let (package, own) = match self.workspace.referent(label) {
            Referent::Target(rule) | Referent::Output(rule) if rule.symbolic_macro.is_some() => {
                return Some(rule.call.related("this symbolic macro sets its visibility"));
            }
            Referent::Target(rule) | Referent::Output(rule) => {
                let is_stated = rule.attribute("visibility").is_some();
                (rule.package.clone(), Some((rule.call.clone(), is_stated)))
            }
            Referent::Source(package) => {
                let export = package.exports.iter().find(|export| {
                    let mut files = export.attribute("srcs").into_iter().flat_map(|it| &it.items);
                    files.any(|file| file.text == label.name)
                });
                let own = export.map(|export| (export.call.clone(), true));
                (package, own)
            }
            _ => return None,
        };
        Some(match (own, package.default("visibility").ok()?) {
            (Some((call, true)), _) => {
                argument(&call, "visibility").related("its visibility is set here")
            }
            (_, Some(default)) => argument(default.call, "default_visibility")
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
                (!is_target || self.hidden().is_some()).then(|| {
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
        if let Some(Hidden { label, from: viewpoint }) = self.hidden() {
            let help = format!("add \"{viewpoint}:__pkg__\" to the visibility of {label}");
            let mut message = format!("{label} is not visible to {from}");
            if *viewpoint != from.package {
                message += &format!(", which a symbolic macro of {viewpoint} makes");
            }
            let finding = site.finding(Error, Code::NotVisible, message);
            return Some(finding.with_related(self.visibility(&label)).with_help(help));
        }
        // An alias is not judged itself: what depends on it is, by what it stands for.
        let mut chain = self.aliases();
        if self.workspace.flags().checks_testonly_of_outputs
            && let Referent::Output(maker) = self.workspace.referent(label)
        {
            chain.push(maker);
        }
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
