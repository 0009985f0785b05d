//! Shows the parameters of the call that the cursor is in.

use lsp_types::{
    Documentation, ParameterInformation, ParameterLabel, SignatureHelp, SignatureInformation,
};

use crate::lsp::Answer;
use crate::lsp::code::callable::{Callable, Parameter};
use crate::lsp::code::names::Lookup;
use crate::lsp::code::surroundings::{OpenCall, Surroundings};
use crate::lsp::file::File;
use crate::text::decode;

pub fn help(file: &File, offset: u32) -> Answer<Option<SignatureHelp>> {
    let found = file.code().and_then(|code| {
        let call = Surroundings::of(&file.text.bytes, offset).call?;
        let definition = Lookup::new(file.workspace()).dotted(&code, &call.callee)?;
        Some((Callable::of(file.workspace(), &definition)?, call))
    });
    let Some((callable, call)) = found else { return Ok(None) };
    let name = decode(&call.callee.join(&b'.'));
    // Offsets count UTF-16 units, and tell `deps` from the end of `test_deps`.
    let width = |text: &str| text.encode_utf16().count() as u32;
    let mut start = width(&name) + width("(");
    let parameters = callable.parameters.iter().map(|parameter| {
        let end = start + width(&parameter.shown);
        let label = ParameterLabel::LabelOffsets([start, end]);
        start = end + width(", ");
        ParameterInformation { label, documentation: documentation(&parameter.documentation) }
    });
    let signature = SignatureInformation {
        parameters: Some(parameters.collect()),
        label: callable.signature(&name),
        documentation: documentation(&callable.documentation),
        active_parameter: None,
    };
    // A number past the last parameter marks none.
    let active = active_parameter(&callable, &call).unwrap_or(callable.parameters.len());
    Ok(Some(SignatureHelp {
        signatures: vec![signature],
        active_signature: Some(0),
        active_parameter: Some(active as u32),
    }))
}

pub fn documentation(text: &str) -> Option<Documentation> {
    (!text.is_empty()).then(|| Documentation::String(text.to_owned()))
}

fn active_parameter(callable: &Callable, call: &OpenCall) -> Option<usize> {
    let find = |test: &dyn Fn(&Parameter) -> bool| callable.parameters.iter().position(test);
    match call.keyword {
        Some(keyword) => find(&|it| it.name.as_ref().is_some_and(|it| it.as_bytes() == keyword))
            .or_else(|| find(&|it| it.shown.starts_with("**"))),
        None if !call.other_keywords.is_empty() => None,
        None => Some(call.position.min(find(&|it| it.name.is_none()).unwrap_or(usize::MAX))),
    }
}
