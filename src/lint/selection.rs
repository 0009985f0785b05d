//! Which rules are on: by default, by buildifier's `-warnings`, and by `[lint]` in buildfmt.toml.

use std::path::Path;

use super::rule::Standing;
use super::rules::{self, RuleId};
use crate::config::{LintConfig, RuleName};
use crate::diagnostic::{Code, Finding, Severity};
use crate::workspace::nearest_among;

#[derive(Clone)]
pub struct RuleSet(Vec<bool>);

#[derive(Debug)]
pub enum WarningsError {
    /// Some names have a `+` or `-`, and some have none.
    Mixed,
    Unknown(String),
}

impl std::fmt::Display for WarningsError {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            WarningsError::Mixed => f.write_str(
                "either every name of a warning has a `+` or `-` before it, or none has",
            ),
            WarningsError::Unknown(name) => f.write_str(&describe_unknown(name)),
        }
    }
}

fn describe_unknown(name: &str) -> String {
    let nearest = nearest_among(name, rules::ids().map(|id| id.rule().name));
    let guess = nearest.map(|nearest| format!("; did you mean `{nearest}`?"));
    format!("there is no lint rule {name:?}{}", guess.unwrap_or_default())
}

impl RuleSet {
    fn of(standings: &[Standing]) -> RuleSet {
        RuleSet(rules::ids().map(|id| standings.contains(&id.rule().standing)).collect())
    }

    pub(super) fn has(&self, id: RuleId) -> bool {
        self.0[id.index()]
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        rules::ids().filter(|&id| self.has(id)).map(|id| id.rule().name)
    }

    /// What `-warnings=all` switches on.
    pub fn all_of_buildifier() -> RuleSet {
        RuleSet::of(&[Standing::Default, Standing::OptIn])
    }

    /// `names` are the entries of `-warnings`: `all`, `default`, rules, or `+rule` and `-rule`.
    pub fn of_buildifier(names: &[String]) -> Result<RuleSet, WarningsError> {
        let mut set = match names {
            [only] if only == "all" => return Ok(RuleSet::all_of_buildifier()),
            [only] if only == "default" => return RuleSet::of_buildifier(&[]),
            _ => match names.iter().filter(|name| name.starts_with(['+', '-'])).count() {
                signed if signed == names.len() => RuleSet::of(&[Standing::Default]),
                0 => RuleSet::of(&[]),
                _ => return Err(WarningsError::Mixed),
            },
        };
        for name in names.iter().filter(|name| !name.starts_with('-')) {
            let name = name.strip_prefix('+').unwrap_or(name);
            let id = rules::named(name).ok_or_else(|| WarningsError::Unknown(name.into()))?;
            set.0[id.index()] = true;
        }
        // Scripts still switch off rules that buildifier has dropped, and it lets them.
        let removed = names.iter().filter_map(|name| rules::named(name.strip_prefix('-')?));
        removed.for_each(|id| set.0[id.index()] = false);
        Ok(set)
    }

    /// The rules of `buildfix lint` for the absolute path `file`.
    pub fn configured(config: &LintConfig, file: &Path) -> Result<RuleSet, Box<Finding>> {
        let invalid =
            |path: &Path, message| Finding::new(path, Severity::Failure, Code::Config, message);
        let mut set = match &config.warnings[..] {
            [] => RuleSet::of(&[Standing::Default, Standing::Newer]),
            names => RuleSet::of_buildifier(names)
                .map_err(|error| invalid(&config.warnings_file, error.to_string()))?,
        };
        for choice in &config.choices {
            let applies = choice.covers(file);
            // `disable = ["native-*"]` leaves room for `enable = ["native-build"]`.
            let mut names = Vec::from_iter(&choice.names);
            names.sort_by_key(|name| prefix_of(name).map_or(usize::MAX, str::len));
            for name in names {
                let ids = Vec::from_iter(rules::ids().filter(|id| matches(name, id.rule().name)));
                if ids.is_empty() {
                    let finding = invalid(&config.choices_file, describe_unknown(&name.text));
                    return Err(finding.at_passage(name.passage.clone()).into());
                }
                ids.iter().filter(|_| applies).for_each(|id| set.0[id.index()] = name.enables);
            }
        }
        Ok(set)
    }
}

/// The start that the rules of `all` or `native-*` share.
fn prefix_of(name: &RuleName) -> Option<&str> {
    if name.text == "all" { Some("") } else { name.text.strip_suffix('*') }
}

fn matches(name: &RuleName, rule: &str) -> bool {
    prefix_of(name).map_or(name.text == rule, |prefix| rule.starts_with(prefix))
}
