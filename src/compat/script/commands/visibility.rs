//! `add visibility`, which must let the new viewers in and shut none out.
//!
//! ```text
//! package(default_visibility = ["//b:__pkg__"])
//! r(name = "a")    ->    r(name = "a", visibility = ["//b:__pkg__", "//c:__pkg__"])
//! ```

use super::parts::is_list;
use super::{add, remove, set};
use crate::compat::script::command::{Attributes, Existing};
use crate::compat::script::file::{Done, File};
use crate::compat::script::values::Value;
use crate::edit::document::RuleId;
use crate::syntax::Node;
use crate::text::decode;

pub const ATTRIBUTE: &str = "visibility";
const PUBLIC: &str = "//visibility:public";
const PRIVATE: &str = "//visibility:private";

pub fn add(file: &mut File, rule: RuleId, mut values: Vec<Value>) -> Done {
    let call = file.call(rule)?;
    let stated = call.keyword(ATTRIBUTE).map(|argument| argument.value);
    let default =
        file.package_default("default_visibility").filter(|_| call.keyword("name").is_some());
    let adds = |word: &str| values.iter().any(|it| it.string.as_deref() == Some(word.as_bytes()));
    let Some(current) = stated.or(default).filter(|_| !adds(PRIVATE)) else {
        return add::add(file, rule, ATTRIBUTE, values).map(drop);
    };
    let items = || current.children().filter(|_| is_list(current));
    let has = |word: &str| items().any(|item| item.string().as_deref() == Some(word.as_bytes()));
    let (is_stated, was_private) = (stated.is_some(), has(PRIVATE));
    if has(PUBLIC) && !adds(PUBLIC) {
        // Everyone sees it already.
        return Ok(());
    }
    if !is_stated && !was_private && !adds(PUBLIC) {
        // A first `visibility` takes the place of the package's default.
        let code = |node: Node| decode(node.text());
        if is_list(current) {
            values.extend(items().map(|item| Value::of_code(&code(item))));
        } else {
            let code = code(current);
            set::set_code(file, rule, ATTRIBUTE, &code, Existing::Keep)?;
        }
    }
    add::add(file, rule, ATTRIBUTE, values)?;
    if is_stated && was_private {
        // Beside another entry it means nothing, and some versions of Bazel reject it.
        remove::remove(file, rule, &Attributes::Named(ATTRIBUTE.into()), &[PRIVATE.into()])?;
    }
    Ok(())
}
