//! Flags as a Go program reads them: one dash or two, `=` or a space before a value, and none after
//! the first word.

use std::ffi::OsString;

/// Where a flag's value goes.
pub enum Slot<'f> {
    Switch(&'f mut bool),
    Text(&'f mut String),
    List(&'f mut Vec<String>),
}

/// Stores each flag in the `slot` that has its name, and returns the arguments after the flags.
pub fn read<'a, F>(
    flags: &mut F,
    slot: for<'f> fn(&'f mut F, &str) -> Option<Slot<'f>>,
    mut args: &'a [OsString],
) -> Result<&'a [OsString], String> {
    while let Some(flag) =
        args.first().map(|flag| flag.to_string_lossy()).filter(|flag| flag.len() > 1)
    {
        let Some(body) = flag.strip_prefix("--").or(flag.strip_prefix('-')) else { break };
        args = &args[1..];
        if body.is_empty() {
            break;
        }
        let (name, attached) =
            body.split_once('=').map_or((body, None), |(name, value)| (name, Some(value)));
        let mut value = || {
            let value = attached.map(str::to_owned);
            let value =
                value.or_else(|| Some(args.split_off_first()?.to_string_lossy().into_owned()));
            value.ok_or_else(|| format!("flag needs an argument: -{name}"))
        };
        match slot(flags, name).ok_or_else(|| format!("flag provided but not defined: -{name}"))? {
            Slot::Text(text) => *text = value()?,
            Slot::List(list) => list.push(value()?),
            Slot::Switch(switch) => match attached.unwrap_or("true") {
                "1" | "t" | "T" | "true" | "True" | "TRUE" => *switch = true,
                "0" | "f" | "F" | "false" | "False" | "FALSE" => *switch = false,
                other => {
                    return Err(format!(
                        "invalid boolean value {other:?} for -{name}: parse error"
                    ));
                }
            },
        }
    }
    Ok(args)
}
