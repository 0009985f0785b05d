//! Imports follow the modules that move. The names that they bind stay the same.
//!
//! ```text
//! from shop.old import cart   =>   from shop.new import cart
//! from shop import old        =>   from shop import new as old
//! import shop.old.cart        =>   import shop.new.cart     and so does each use of that name
//! ```

use std::ops::Range;

use indexmap::IndexMap;

use super::Python;
use super::scanner::{Token, lines};
use crate::deps::Product;
use crate::deps::facts::{Graph, Rule};
use crate::deps::moving::{ImportName, Moving, MovingSource, Pinned, Replacement};
use crate::deps::paths::{below, folder, join, prefixes, split_extension, stem};
use crate::label::Label;
use crate::languages::proto::generated_names;
use crate::languages::shared::attributes::folders;
use crate::text::decode_piece;

impl Moving for Python {
    fn names(&self, graph: &Graph, rule: &Rule) -> Vec<ImportName> {
        let paths = match rule.listed.filter(|kind| kind.product == Product::Generated) {
            Some(kind) => generated_names(graph, rule, &kind.generates),
            None => {
                let name = |path: &String| ImportName {
                    file: path.clone(),
                    way: String::new(),
                    name: split_extension(path).0.into(),
                };
                rule.sources.iter().map(|source| name(&source.path)).collect()
            }
        };
        // The rule's own roots may move with it. Those of other rules are told apart by their path.
        let own =
            folders(rule, "imports").enumerate().map(|(index, root)| (index.to_string(), root));
        let givers = graph.setting("imports");
        let given = givers
            .iter()
            .flat_map(|&id| folders(&graph[id], "imports"))
            .map(|it| (format!("/{it}"), it));
        let roots: IndexMap<_, _> =
            own.chain(given).chain([("path".into(), String::new())]).collect();
        let mut names = Vec::new();
        for ImportName { file, way, name } in paths {
            let module = name.strip_suffix("/__init__").unwrap_or(&name);
            for (root_way, root) in &roots {
                let name = |rest: &str| ImportName {
                    file: file.clone(),
                    way: format!("{way}{root_way}"),
                    name: rest.replace('/', "."),
                };
                names.extend(below(module, root).map(name));
            }
        }
        names
    }

    fn follow(&self, source: &MovingSource) -> Result<Vec<Replacement>, String> {
        let mut file = File { source, replacements: Vec::new(), respelt: Vec::new() };
        let mut code = Vec::new();
        for line in lines(source.text) {
            // A statement can follow `;`, or the `:` of a block on one line.
            for statement in line.split(|token| matches!(token.text, b";" | b":")) {
                match statement {
                    [first, rest @ ..] if first.text == b"import" => file.import(rest),
                    [first, ..] if first.text == b"from" => file.import_from(statement)?,
                    _ => code.push(statement.to_vec()),
                }
            }
        }
        code.iter().for_each(|tokens| file.respell_uses(tokens));
        Ok(file.replacements)
    }

    /// Without `main`, the main file is the one with the program's name.
    fn pinned(&self, _graph: &Graph, rule: &Rule, new: &Label) -> Option<Pinned> {
        let main = rule.sources.iter().find(|source| stem(&source.path) == &*rule.label().name)?;
        let is_renamed = rule.product == Product::Program && new.name != rule.label().name;
        let value = rule.package.path.relative(&main.path).filter(|_| is_renamed)?;
        Some(Pinned { attribute: "main", value: value.into() })
    }
}

struct File<'a> {
    source: &'a MovingSource<'a>,
    replacements: Vec<Replacement>,
    /// The dotted names that a plain `import` binds, old and new.
    respelt: Vec<(String, String)>,
}

fn text_of(tokens: &[Token]) -> String {
    tokens.iter().map(|token| decode_piece(token.text)).collect()
}

fn range_of(tokens: &[Token]) -> Range<usize> {
    let start = tokens.first().map_or(0, |first| first.offset);
    start..tokens.last().map_or(start, |last| last.offset + last.text.len())
}

/// `a.b` and `c`, for `a.b as c`.
struct Item<'a, 't> {
    name: &'a [Token<'t>],
    alias: Option<String>,
}

fn items<'a, 't>(tokens: &'a [Token<'t>]) -> Vec<Item<'a, 't>> {
    let item = |tokens: &'a [Token<'t>]| match tokens {
        [name @ .., word, alias] if word.text == b"as" => {
            Item { name, alias: Some(decode_piece(alias.text)) }
        }
        name => Item { name, alias: None },
    };
    let parts = tokens.split(|token| matches!(token.text, b"," | b"(" | b")"));
    parts.filter(|part| !part.is_empty()).map(item).collect()
}

impl File<'_> {
    fn replace(&mut self, tokens: &[Token], text: String) {
        if text != text_of(tokens) {
            self.replacements.push(Replacement { range: range_of(tokens), text });
        }
    }

    /// The new name of a module, or of something in one.
    fn new_name(&self, name: &str) -> Option<String> {
        let MovingSource { renamed, relocation, foreign, .. } = self.source;
        if foreign.contains(name) {
            return None;
        }
        let by_path = |name: &str| {
            let path = name.replace('.', "/");
            let file =
                || Some(split_extension(&relocation.moved(&format!("{path}.py"))?).0.to_owned());
            Some(relocation.moved(&path).or_else(file)?.replace('/', "."))
        };
        // What is below a package that stays has not moved with its `__init__.py`.
        let depth = if relocation.is_whole_folder { usize::MAX } else { 2 };
        prefixes(name, '.').take(depth).find_map(|start| {
            let is_module = || {
                self.source
                    .graph
                    .workspace
                    .kind_of(&format!("{}.py", name.replace('.', "/")))
                    .is_some()
            };
            let new = renamed.get(start).cloned().or_else(|| by_path(start))?;
            (start == name || relocation.is_whole_folder || !is_module())
                .then(|| new + &name[start.len()..])
        })
    }

    fn import(&mut self, tokens: &[Token]) {
        for Item { name, alias } in items(tokens) {
            let old = text_of(name);
            match self.new_name(&old) {
                Some(new) if alias.is_some() => self.replace(name, new),
                Some(new) if !old.contains('.') => self.replace(name, format!("{new} as {old}")),
                Some(new) => {
                    self.replace(name, new.clone());
                    self.respelt.push((old, new));
                }
                None => {}
            }
        }
    }

    fn respell_uses(&mut self, tokens: &[Token]) {
        for start in (0..tokens.len()).filter(|&at| at == 0 || tokens[at - 1].text != b".") {
            let uses = self.respelt.iter().filter_map(|(old, new)| {
                let own = tokens.get(start..start + 2 * old.matches('.').count() + 1)?;
                (text_of(own) == *old).then(|| (own, new.clone()))
            });
            if let Some((own, new)) = uses.max_by_key(|(own, _)| own.len()) {
                self.replace(own, new);
            }
        }
    }

    /// The new name of `member` in `module`, with its package, which may be a relative one.
    fn new_member(&self, module: &str, member: &str) -> String {
        let (rest, separator) =
            (module.trim_start_matches('.'), if module.ends_with('.') { "" } else { "." });
        let old = format!("{module}{separator}{member}");
        if rest == module {
            return self.new_name(&old).unwrap_or(old);
        }
        let MovingSource { relocation, path, graph, .. } = self.source;
        let way =
            format!("{}{}", "../".repeat(module.len() - rest.len() - 1), rest.replace('.', "/"));
        let Some(holder) = join(folder(path), &way) else { return old };
        let place_of = |path: &str| {
            let mut files = [".py", "/__init__.py", ""]
                .into_iter()
                .filter(|end| graph.workspace.kind_of(&format!("{path}{end}")).is_some());
            let ending = files.next()?;
            Some(relocation.after(&format!("{path}{ending}")).strip_suffix(ending)?.to_owned())
        };
        let own = join(&holder, member).and_then(|path| place_of(&path));
        let Some(new) =
            own.or_else(|| join(&place_of(&holder).unwrap_or(relocation.after(&holder)), member))
        else {
            return old;
        };
        if join(folder(&relocation.after(path)), &format!("{way}/{member}")).as_ref() == Some(&new)
        {
            return old;
        }
        let givers = graph.setting("imports");
        let roots = givers.iter().flat_map(|&id| folders(&graph[id], "imports"));
        let in_package = roots
            .filter_map(|root| below(&new, &root).map(String::from))
            .filter(|it| it.contains('/'));
        in_package.min_by_key(String::len).unwrap_or_else(|| new.clone()).replace('/', ".")
    }

    fn import_from(&mut self, statement: &[Token]) -> Result<(), String> {
        let Some(at) = statement.iter().position(|token| token.text == b"import") else {
            return Ok(());
        };
        let (module, members) = (&statement[1..at], items(&statement[at + 1..]));
        let old_module = text_of(module);
        let mut by_module: IndexMap<String, Vec<(&Item, String)>> = IndexMap::new();
        for item in &members {
            let old = text_of(item.name);
            let new = self.new_member(&old_module, &old);
            let (parent, name) =
                new.rsplit_once('.').ok_or_else(|| format!("{old} would be in no package"))?;
            let is_unchanged = new
                .strip_suffix(&old)
                .is_some_and(|it| [&*old_module, &format!("{old_module}.")].contains(&it));
            let parent = if is_unchanged { &*old_module } else { parent };
            let keeps_name = name == old || item.alias.is_some();
            let text = if keeps_name { name.into() } else { format!("{name} as {old}") };
            by_module.entry(parent.into()).or_default().push((item, text));
        }
        if by_module.len() > 1 {
            return self.split(statement, &by_module);
        }
        for (parent, members) in by_module {
            self.replace(module, parent);
            members.into_iter().for_each(|(item, text)| self.replace(item.name, text));
        }
        Ok(())
    }

    /// Writes one statement for each module that the members now come from.
    fn split(
        &mut self,
        statement: &[Token],
        by_module: &IndexMap<String, Vec<(&Item, String)>>,
    ) -> Result<(), String> {
        let (text, range) = (self.source.text, range_of(statement));
        let indent = text[..range.start].rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        if text[range.clone()].contains(&b'#') {
            return Err("an import with a comment in it would have to be split".into());
        }
        let line = |(module, members): (&String, &Vec<(&Item, String)>)| {
            let member = |(item, text): &(&Item, String)| {
                item.alias.iter().fold(text.clone(), |text, alias| format!("{text} as {alias}"))
            };
            format!(
                "from {module} import {}",
                Vec::from_iter(members.iter().map(member)).join(", ")
            )
        };
        let newline = if memchr::memmem::find(text, b"\r\n").is_some() { "\r\n" } else { "\n" };
        let between = match indent.trim_ascii() {
            b"" => format!("{newline}{}", decode_piece(indent)),
            _ => "; ".into(),
        };
        let text = Vec::from_iter(by_module.iter().map(line)).join(&between);
        self.replacements.push(Replacement { range, text });
        Ok(())
    }
}
