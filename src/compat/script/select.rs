//! Finds the rules that a target names in one file.

use super::commands::written_strings;
use super::file::{Done, File};
use super::target::Selector;
use crate::edit::document::{ChunkId, Key, RuleId, kind_of, written_name};
use crate::syntax::{Call, Node};

impl File<'_> {
    pub fn select(&mut self, selector: &Selector, except: &[&Selector]) -> Done<Vec<RuleId>> {
        let mut rules = self.matching(selector)?;
        for selector in except {
            let excluded =
                rustc_hash::FxHashSet::from_iter(self.matching(selector).unwrap_or_default());
            rules.retain(|rule| !excluded.contains(rule));
        }
        let kinds = &self.options.kinds;
        let is_wanted =
            |call| kinds.is_empty() || kinds.iter().any(|kind| kind.as_bytes() == kind_of(call));
        rules.retain(|&rule| self.document.call(rule).is_some_and(is_wanted));
        // A call that a command empties goes. One that was empty before is not the script's
        // business.
        let may_be_emptied = |rule: &&RuleId| {
            self.document
                .chunk(rule.chunk)
                .call_of("package")
                .is_some_and(|call| call.arguments().len() > 0)
        };
        let packages: Vec<_> = rules.iter().filter(may_be_emptied).map(|rule| rule.chunk).collect();
        self.touched.extend(packages);
        Ok(rules)
    }

    fn matching(&mut self, selector: &Selector) -> Done<Vec<RuleId>> {
        let missing = |name: &str| format!("rule '{name}' not found");
        Ok(match selector {
            Selector::Package => vec![RuleId::of_statement(self.package_call()?)],
            Selector::All | Selector::Rules => {
                self.document.rules().map(|(rule, _)| rule).collect()
            }
            Selector::Kind(kind) => {
                let of_kind =
                    self.document.rules().filter(|&(_, call)| kind_of(call) == kind.as_bytes());
                of_kind.map(|(rule, _)| rule).collect()
            }
            &Selector::Line(line) => {
                vec![self.document.rule_at(line).ok_or_else(|| missing(&format!("%{line}")))?]
            }
            Selector::Named(name) => match self.rule_named(name).or_else(|| self.exporter_of(name))
            {
                Some(chunk) => vec![RuleId::of_statement(chunk)],
                None if name == "all" => self.matching(&Selector::All)?,
                None => vec![self.assigned_rule(name).ok_or_else(|| missing(name))?],
            },
        })
    }

    /// Whether `selector` took the call only because it takes every rule, and Bazel would not count
    /// it as one.
    pub fn is_selected_non_rule(&self, selector: &Selector, rule: RuleId) -> bool {
        let means_rules = match selector {
            Selector::Named(name) => name == "all" && self.rule_named(name).is_none(),
            other => *other == Selector::Rules,
        };
        let is_rule =
            |call: Call| call.keyword("name").is_some() && call.callee.text() != b"package_group";
        means_rules && !self.document.call(rule).is_some_and(is_rule)
    }

    /// The rule that an argument of a command names: by name, as `%line` or as `__pkg__`.
    pub fn rule_for_argument(&self, name: &str) -> Option<RuleId> {
        match Selector::parse(name) {
            Selector::Package => self.document.find(&Key::Package).next().map(RuleId::of_statement),
            Selector::Line(line) => self.document.rule_at(line),
            _ => {
                self.rule_named(name).map(RuleId::of_statement).or_else(|| self.assigned_rule(name))
            }
        }
    }

    /// It counts last, since `X = struct(name = "a")` may stand beside the rule `a`.
    fn assigned_rule(&self, name: &str) -> Option<RuleId> {
        let chunk = self.document.find(&Key::AssignedRule(name.into())).next();
        chunk.filter(|_| !name.is_empty()).map(RuleId::of_statement)
    }

    pub fn rule_named(&self, name: &str) -> Option<ChunkId> {
        let named = self.document.find(&Key::Rule(name.into())).next().filter(|_| !name.is_empty());
        // `licenses(["notice"])` has no name, but is not the package's rule either.
        let is_rule = |call: Call| {
            call.callee.text() != b"package"
                && call.arguments().all(|argument| argument.name.is_some())
        };
        let implied =
            || self.implied_name().filter(|&(implied, _)| implied == name).map(|(_, chunk)| chunk);
        named.or_else(|| {
            implied().filter(|&chunk| self.document.chunk(chunk).rule().is_some_and(is_rule))
        })
    }

    /// As in Pants, a file's only call without a name is named after the folder, if that name is
    /// free.
    fn implied_name(&self) -> Option<(&str, ChunkId)> {
        let folder = self.path.parent()?.file_name()?.to_str()?;
        let mut unnamed = self.document.find(&Key::Rule(Vec::new()));
        let only = unnamed.next().filter(|_| unnamed.next().is_none())?;
        self.document.find(&Key::Rule(folder.into())).next().is_none().then_some((folder, only))
    }

    /// Empty if the call has no name that can be read off it.
    pub fn name_of(&self, call: Call) -> Vec<u8> {
        match written_name(call) {
            name if !name.is_empty() || call.callee.text() == b"package" => name,
            _ => self.implied_name().map(|(name, _)| name.into()).unwrap_or_default(),
        }
    }

    fn exporter_of(&self, name: &str) -> Option<ChunkId> {
        let wanted = self.identity(name.as_bytes());
        self.document.find(&Key::ExportedFiles).find(|&chunk| {
            let files = self.document.chunk(chunk).rule().and_then(|call| call.arguments().next());
            files.is_some_and(|files| {
                written_strings(files.value).any(|file| self.identity(&file.value) == wanted)
            })
        })
    }

    /// An argument of `package()`.
    pub fn package_default(&self, attribute: &str) -> Option<Node<'_>> {
        let call = self.document.chunk(self.document.find(&Key::Package).next()?).rule()?;
        Some(call.keyword(attribute)?.value)
    }

    /// The call of `package()`. A missing one is put below the loads, and goes again unless it gets
    /// an attribute.
    pub fn package_call(&mut self) -> Done<ChunkId> {
        if let Some(existing) = self.document.find(&Key::Package).next() {
            return Ok(existing);
        }
        let made = self.document.add_package_call().map_err(|error| error.message)?;
        self.touched.push(made);
        Ok(made)
    }
}
