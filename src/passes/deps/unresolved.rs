//! Groups the imports that nothing provides by their folder or package, since one resolve rule
//! usually settles a whole group.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::deps::facts::RuleId;
use crate::deps::index::Use;
use crate::deps::paths::folder;

#[derive(Default)]
pub struct Unresolved<'a>(IndexMap<Key<'a>, Group<'a>>);

#[derive(PartialEq, Eq, Hash)]
struct Key<'a> {
    language: &'a str,
    start: String,
}

pub struct Group<'a> {
    /// The folder or package, or else the one name.
    start: String,
    /// The first is the one that is reported.
    pub members: Vec<(RuleId, Use<'a>)>,
}

impl<'a> Unresolved<'a> {
    pub fn add(&mut self, rule: RuleId, used: &Use<'a>) {
        let (language, name) = (used.language(), used.lookup_name());
        let start = match language.spec().has_dotted_names {
            true => language.wider_name(name).filter(|it| !it.is_empty()).unwrap_or(name),
            false => Some(folder(name)).filter(|it| !it.is_empty()).unwrap_or(name),
        };
        let key = Key { language: &language.spec().name, start: start.into() };
        let group =
            self.0.entry(key).or_insert_with(|| Group { start: start.into(), members: Vec::new() });
        group.members.push((rule, used.clone()));
    }

    pub fn into_groups(self) -> impl Iterator<Item = Group<'a>> {
        self.0.into_values()
    }
}

impl Group<'_> {
    fn has_one_name(&self) -> bool {
        let names = self.members.iter().map(|(_, used)| &used.import().name);
        names.collect::<FxHashSet<_>>().len() == 1
    }

    /// "; the same goes for 3 more imports from zq"
    pub fn others(&self) -> String {
        let (count, start) = (self.members.len().saturating_sub(1), self.start.escape_debug());
        match count {
            0 => String::new(),
            _ if self.has_one_name() => {
                format!("; the same goes for {}", crate::passes::counted(count, "more rule"))
            }
            _ => format!(
                "; the same goes for {} from {start}",
                crate::passes::counted(count, "more import")
            ),
        }
    }

    /// A table for buildfmt.toml, which lacks only the label.
    pub fn resolve_rule(&self) -> String {
        let Some((_, first)) = self.members.first() else { return String::new() };
        let quoted = |text: &str| toml::Value::from(text).to_string();
        let matcher = if first.language().spec().has_dotted_names {
            format!("import = {}", quoted(&self.start))
        } else if self.has_one_name() {
            format!("import = {}", quoted(&first.import().name))
        } else {
            format!("pattern = {}", quoted(&format!("{}(/.*)?", regex::escape(&self.start))))
        };
        format!("[[resolve]]\n{matcher}\nlabel = \"@REPOSITORY//PACKAGE:NAME\"")
    }
}
