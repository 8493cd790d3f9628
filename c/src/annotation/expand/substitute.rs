//! Puts arguments into a macro's body, with `#`, `##` and `__VA_OPT__`.

use std::slice;

use super::{Definition, Expander};
use crate::annotation::token::{Kind, Token};
use crate::annotation::{Result, lexer};
use crate::tree::Span;

impl Expander<'_> {
    pub(super) fn substitute(
        &mut self,
        definition: &Definition,
        arguments: &[&[Token]],
        span: Span,
    ) -> Result<Vec<Token>> {
        self.spend(&definition.body, span)?;
        let body = resolve_optional(definition, arguments);
        let mut expanded: Vec<Option<Vec<Token>>> = vec![None; arguments.len()];
        let mut output: Vec<Token> = Vec::new();
        // Where the left operand of a `##` would start. It is empty if that is the end of the output.
        let mut left = 0;
        let mut is_pasted = false;
        let mut rest = body.into_iter().peekable();
        while let Some(token) = rest.next() {
            if token.is("##") {
                is_pasted = true;
                continue;
            }
            let param = definition.param(token);
            let quoted = rest.peek().filter(|_| token.is("#")).and_then(|next| definition.param(next));
            let mut tokens = match (param, quoted) {
                (_, Some(index)) => {
                    rest.next();
                    vec![stringify(arguments[index], span)]
                }
                (Some(index), _) if is_pasted || rest.peek().is_some_and(|next| next.is("##")) => {
                    arguments[index].to_vec()
                }
                (Some(index), _) => match &expanded[index] {
                    Some(tokens) => tokens.clone(),
                    None => expanded[index].insert(self.expand_argument(arguments[index], span)?).clone(),
                },
                (None, None) => {
                    vec![Token { span, starts_line: false, is_from_macro: true, ..token.clone() }]
                }
            };
            self.spend(&tokens, span)?;
            if let Some(first) = tokens.first_mut() {
                first.follows_space = token.follows_space;
            }
            let is_rest = definition.is_variadic && param.is_some_and(|index| index + 1 == arguments.len());
            match (output[left..].last(), tokens.first()) {
                _ if !is_pasted => left = output.len(),
                // GNU's `, ## __VA_ARGS__` drops the comma if there are no such arguments.
                (Some(last), first) if is_rest && last.is(",") => {
                    output.truncate(output.len() - usize::from(first.is_none()));
                }
                (Some(last), Some(first)) => {
                    tokens[0] = paste(last, first, span);
                    output.pop();
                    self.spend(slice::from_ref(&tokens[0]), span)?;
                }
                _ => {}
            }
            output.extend(tokens);
            is_pasted = false;
        }
        Ok(output)
    }
}

/// The body, with each `__VA_OPT__(…)` replaced by its contents if there are variable arguments, and else dropped.
fn resolve_optional<'a>(definition: &'a Definition, arguments: &[&[Token]]) -> Vec<&'a Token> {
    let is_kept = arguments.last().is_some_and(|rest| !rest.is_empty());
    let mut body = Vec::new();
    let mut rest = definition.body.iter().peekable();
    while let Some(token) = rest.next() {
        if definition.is_variadic && token.is("__VA_OPT__") && rest.next_if(|next| next.is("(")).is_some() {
            let mut open = 1;
            let inside = rest.by_ref().take_while(|token| {
                open += i32::from(token.is("(")) - i32::from(token.is(")"));
                open > 0
            });
            body.extend(inside.filter(|_| is_kept));
        } else {
            body.push(token);
        }
    }
    body
}

fn stringify(argument: &[Token], span: Span) -> Token {
    let mut text = String::new();
    for token in argument {
        if token.follows_space && !text.is_empty() {
            text.push(' ');
        }
        text.push_str(&token.text.replace('\\', "\\\\").replace('"', "\\\""));
    }
    Token { is_from_macro: true, ..Token::new(Kind::String, &format!("\"{text}\""), span) }
}

fn paste(left: &Token, right: &Token, span: Span) -> Token {
    if let Some(error) = [left, right].into_iter().find(|token| token.kind == Kind::Error) {
        return error.clone();
    }
    let text = format!("{}{}", left.text, right.text);
    match &lexer::tokens(&text, span.file, 0)[..] {
        [token] => {
            let pasted = Token::new(token.kind, &token.text, span);
            Token { follows_space: left.follows_space, is_from_macro: true, ..pasted }
        }
        _ => Token::new(Kind::Error, &format!("`##` makes `{text}`, which is not one token"), span),
    }
}
