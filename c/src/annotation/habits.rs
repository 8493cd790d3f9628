//! What to tell someone who writes C's statements, ACSL or `.fl` in an annotation.

use framelog_frontend::Code;

use super::parser::syntax;
use super::token::{Kind, Token};
use crate::Diagnostic;

pub(super) const PARTS: &str = "an annotation holds `requires`, `ensures`, `borrows`, `may_leak`, `invariant`, \
     `assert`, `assume`, `use`, `unfold`, `pred`, `fn`, `lemma` or `const`";

const NULL: &str = "write `NULL`";
const CONDITIONAL: &str = "write `c ? a : b`";

/// Advice on a name that means nothing where it stands. The parser cannot give it, since a variable may be called `nil`.
pub fn help_for_unknown_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "nil" | "null" | "nullptr" => NULL,
        "emp" => "write `true`, which owns nothing",
        "result" => "`result` is the returned value only in the `ensures` of a function that returns one",
        "INT_MAX" | "INT_MIN" | "UINT_MAX" | "LONG_MAX" | "LONG_MIN" | "ULONG_MAX" | "CHAR_BIT" => {
            "include `<limits.h>` before the annotation"
        }
        "SIZE_MAX" => "include `<stdint.h>` before the annotation",
        _ => return None,
    })
}

/// Whether C keeps this word for something that no formula holds.
pub(super) fn is_reserved(token: &Token) -> bool {
    token.is_any(&["if", "else", "return", "while", "for", "do", "switch", "goto", "_Generic", "_Alignof"])
}

/// The error for a token that cannot stand where `expected` should, if it is a known habit.
pub(super) fn of_token(token: &Token, expected: &str) -> Option<Diagnostic> {
    let error =
        |message: &str, help: &str| Some(Diagnostic::new(Code::Syntax, token.span, message).with_help(help));
    let effect =
        |help| error(&format!("`{}` has a side effect, which a formula cannot have", token.text), help);
    let foreign = |help| error(&format!("`{}` is not part of a formula", token.text), help);
    match &*token.text {
        "=" if !expected.contains("name") => effect("to compare, write `==`"),
        "++" | "--" => effect("write `x + 1` or `x - 1`"),
        "+=" | "-=" | "*=" | "/=" | "%=" | "&=" | "|=" | "^=" | "<<=" | ">>=" => {
            effect("say what the new value is, as in `x == old(x) + 1`")
        }
        "," if matches!(expected, "`;`" | "`)`" | "`]`" | "`}`") => {
            error("a formula cannot use the comma operator", "to say that both hold, write `&&`")
        }
        "if" | "then" | "else" => foreign(CONDITIONAL),
        "return" => {
            foreign("a definition's body is just its value, and in `ensures` the returned value is `result`")
        }
        "|->" => foreign("write `x->f == v`, which owns `x->f`, or `acc(x->f)`"),
        ".." | "..." => foreign("a range is written `acc(a[i..j])`, and leaves out `a[j]`"),
        "and" | "or" | "not" => foreign("write `&&`, `||` or `!`"),
        _ if token.kind == Kind::String => error("a formula cannot hold a string", "compare its characters"),
        text => {
            let word = text.strip_prefix('\\').filter(|word| !word.is_empty())?;
            error(&format!("`{text}` is ACSL, which framelog does not read"), of_acsl(word))
        }
    }
}

fn of_acsl(word: &str) -> &'static str {
    match word {
        "result" => "write `result`",
        "old" | "at" => "write `old(e)` for the value of `e` at entry",
        "null" => NULL,
        "true" | "false" => "write `true` or `false`",
        "valid" | "valid_read" => "write `acc(*p)`, or `acc(a[0..n])` for `n` elements",
        "separated" => "write `acc(*p) ** acc(*q)`",
        "freeable" | "fresh" => "write `block(p)`, or `block(p, n)` for `n` elements",
        "forall" => "write `forall int i where 0 <= i && i < n :: φ`",
        "exists" => "write `exists int i where 0 <= i && i < n :: φ`",
        "let" => "write `let int v = e; φ`",
        _ => {
            "built-ins have no backslash: `result`, `old`, `acc`, `block`, `freeable`, `sp`, `len`, `min`, `max`"
        }
    }
}

/// The error for a word that starts no part, if it is a known habit.
pub(super) fn of_part(token: &Token, next: &Token) -> Option<Box<Diagnostic>> {
    const FRAME: &str = "leave it out: a function or loop may write what its `requires` or `invariant` owns, \
         and only reads what it `borrows`";
    const TERMINATION: &str = "leave it out: framelog does not prove termination";
    let help = match &*token.text {
        "loop" if next.is("assigns") => FRAME,
        "loop" if next.is("variant") => TERMINATION,
        "loop" | "loop_invariant" | "maintaining" => "write `invariant φ;` before the loop",
        "assigns" | "modifies" | "reads" | "allocates" | "frees" | "assignable" => FRAME,
        "decreases" | "variant" | "terminates" => TERMINATION,
        "predicate" | "inductive" | "sl" => "write `pred p(T a) { φ }`",
        "logic" | "function" | "fixpoint" => "write `fn T f(T a) { e }`",
        "behavior" | "behaviour" | "assumes" => "write each case as `ensures old(c) ==> φ;`",
        "open" | "close" | "fold" => "leave it out: definitions are unfolded and folded automatically",
        "field" | "proc" | "import" => {
            "structs, functions and `#include` are written in C, outside annotations"
        }
        "require" | "pre" | "precondition" => "write `requires φ;`",
        "ensure" | "post" | "postcondition" => "write `ensures φ;`",
        _ => return None,
    };
    let is_pair = token.is("loop") && next.is_word();
    let words = if is_pair { format!("loop {}", next.text) } else { token.text.to_string() };
    Some(syntax(token.span, format!("framelog has no `{words}`"), help))
}

/// Advice on a word that names no type.
pub(super) fn of_type(name: &str) -> Option<&'static str> {
    Some(match name {
        "loc" => "write a pointer type, such as `struct node *`",
        "integer" | "nat" => "write `int`, which is unbounded in annotations",
        "boolean" => "write `bool`",
        "set" | "multiset" | "seq" => "name the elements' type, as in `set<int>`",
        "size_t" | "ptrdiff_t" => "include `<stddef.h>` before the annotation",
        _ => return None,
    })
}
