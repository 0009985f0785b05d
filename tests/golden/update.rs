//! Writes new outcomes into the suites. Comments, layout and the values that still hold stay.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::Mutex;

use toml_edit::{Array, DocumentMut, Item, Table, Value};

use crate::case::{Case, Name, Outcome};

#[derive(Default)]
pub struct Updates {
    by_suite: Mutex<BTreeMap<String, Vec<(Name, Outcome)>>>,
}

impl Updates {
    pub fn add(&self, case: &Case, found: Outcome) {
        if found != case.pinned {
            let mut by_suite = self.by_suite.lock().unwrap();
            by_suite.entry(case.name.suite.clone()).or_default().push((case.name.clone(), found));
        }
    }

    pub fn write(&self, folder: &Path) {
        for (suite, updates) in self.by_suite.lock().unwrap().iter() {
            let path = folder.join(format!("{suite}.toml"));
            let mut document: DocumentMut = fs::read_to_string(&path).unwrap().parse().unwrap();
            for (name, outcome) in updates {
                let mut table = &mut document[&name.case];
                if let Some(twin) = &name.twin {
                    table = &mut table["twin"][twin];
                }
                pin(table.as_table_mut().expect("a case has a [header]"), outcome);
            }
            fs::write(path, document.to_string()).unwrap();
            println!("updated {} in golden/{suite}.toml", updates.len());
        }
    }
}

fn pin(case: &mut Table, outcome: &Outcome) {
    let Outcome { exit, stdout, stderr, after, deleted } = outcome;
    set(case, "exit", (*exit != 0).then(|| i64::from(*exit).into()));
    set(case, "stdout", (!stdout.is_empty()).then(|| string(stdout)));
    set(case, "stderr", (!stderr.is_empty()).then(|| string(stderr)));
    let files = case.entry("after").or_insert_with(|| {
        let mut files = Table::new();
        files.set_dotted(true);
        Item::Table(files)
    });
    let files = files.as_table_mut().expect("`after` is written with dotted keys");
    files.retain(|name, _| after.contains_key(name));
    for (name, text) in after {
        let key: toml_edit::Key = format!("{name:?}").parse().unwrap_or_else(|_| name.into());
        if !files.contains_key(name) {
            files.insert_formatted(&key, Item::Value(string(text)));
        }
        set(files, name, Some(string(text)));
    }
    set(case, "deleted", (!deleted.is_empty()).then(|| Array::from_iter(deleted).into()));
}

/// `None` is the default, which is left out.
fn set(table: &mut Table, key: &str, value: Option<Value>) {
    let Some(mut value) = value else {
        table.remove(key);
        return;
    };
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(old) if old.is_str() && old.as_str() == value.as_str() => {}
        Some(old) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        None => table[key] = Item::Value(value),
    }
}

/// The spelling that is easiest to read: text stands as it is, unless it has invisible characters.
fn string(text: &str) -> Value {
    let is_invisible = |c: char| c == '\u{FEFF}' || c.is_control() && c != '\n' && c != '\t';
    let lines = text.lines().count();
    let is_plain_line = lines <= 1 && !text.contains(['"', '\\']);
    if !is_plain_line && !text.contains(is_invisible) && !text.contains("'''") {
        let is_short = !text.contains(['\n', '\'']);
        let quoted = if is_short { format!("'{text}'") } else { format!("'''\n{text}'''") };
        return quoted.parse().unwrap();
    }
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '\n' if lines > 1 => escaped.push('\n'),
            '\n' | '\r' | '\t' | '"' | '\\' => escaped.extend(character.escape_default()),
            _ if is_invisible(character) => escaped += &format!("\\u{:04X}", u32::from(character)),
            _ => escaped.push(character),
        }
    }
    let quoted =
        if lines > 1 { format!("\"\"\"\n{escaped}\"\"\"") } else { format!("\"{escaped}\"") };
    quoted.parse().unwrap()
}
