//! A macro's definition as tokens, and how a use's arguments are matched with its parameters.

use crate::annotation::token::Token;
use crate::annotation::{Macro, lexer};
use crate::tree::FileId;

const REST: &str = "__VA_ARGS__";

pub(super) struct Definition {
    /// If it is variadic, the last takes the remaining arguments.
    pub params: Option<Vec<String>>,
    pub is_variadic: bool,
    pub body: Vec<Token>,
}

impl Definition {
    pub(super) fn new(source: &Macro) -> Self {
        let mut params: Option<Vec<String>> =
            source.params.as_ref().map(|params| params.iter().map(ToString::to_string).collect());
        let body = lexer::tokens(&source.body, FileId::default(), 0);
        let uses_rest = body.iter().any(|token| token.is_any(&[REST, "__VA_OPT__"]));
        if let Some(params) = &mut params
            && source.is_variadic
            && (params.is_empty() || uses_rest && !params.iter().any(|param| param == REST))
        {
            params.push(REST.to_owned());
        }
        Self { is_variadic: source.is_variadic && params.is_some(), params, body }
    }

    /// Which parameter the token names.
    pub(super) fn param(&self, token: &Token) -> Option<usize> {
        self.params.as_ref()?.iter().position(|param| token.is(param))
    }

    /// Splits what stands between a use's parentheses, or says what is wrong with it.
    pub(super) fn arguments<'a>(&self, inside: &'a [Token]) -> Result<Vec<&'a [Token]>, String> {
        let wanted = self.params.as_ref().map_or(0, Vec::len);
        let (mut arguments, mut start, mut open) = (Vec::new(), 0, 0);
        for (at, token) in inside.iter().enumerate() {
            open += i32::from(token.is("(")) - i32::from(token.is(")"));
            if open == 0 && token.is(",") && !(self.is_variadic && arguments.len() + 1 == wanted) {
                arguments.push(&inside[start..at]);
                start = at + 1;
            }
        }
        if wanted > 0 || !inside.is_empty() {
            arguments.push(&inside[start..]);
        }
        if self.is_variadic && arguments.len() + 1 == wanted {
            arguments.push(&[]);
        }
        if arguments.len() == wanted {
            return Ok(arguments);
        }
        let (bound, wanted) = if self.is_variadic { ("at least ", wanted - 1) } else { ("", wanted) };
        let plural = if wanted == 1 { "" } else { "s" };
        Err(format!("takes {bound}{wanted} argument{plural}, not {}", arguments.len()))
    }
}
