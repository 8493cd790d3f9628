//! What to write instead of the words and signs of C, Dafny and Viper.
//!
//! None of them is reserved. These tables only reword an error that is reported anyway.

use itertools::Itertools;

use super::token::{Kind, Token, normal_name};
use super::tree::Ident;
use crate::diagnostic::{Code, Diagnostic};
use crate::text::Span;

pub(super) const PROCEDURE: &str = "a procedure is declared as `proc p(x: loc) -> (r: int) { … }`";

/// Each row has spellings, between spaces, and what to say of them.
type Table = [(&'static str, &'static str)];

const KEYWORDS: &Table = &[
    ("method procedure void def func", PROCEDURE),
    ("function", "a function is declared as `fn f(x: loc): int { … }`"),
    ("predicate", "a predicate is declared as `pred p(x: loc) { … }`"),
    (
        "struct class typedef datatype",
        "declare each field by itself, as in `field next: loc;`, and a pointer as `x: loc`",
    ),
    ("domain axiom", "declare `fn f(a: int): int;`, and say what is known of it in `requires` or `assume`"),
    ("include module", "each file is a module, and sees another by `import \"path.fl\";`"),
    ("ghost static extern inline public private opaque", "leave it out"),
    ("returns", "results follow an arrow: `-> (r: int)`"),
    (
        "modifies reads",
        "leave the clause out: a contract owns the cells that it reads, as in `requires acc(x)`",
    ),
    ("decreases", "leave the clause out: termination is not checked"),
    ("for foreach do loop repeat", "the only loop is `while c invariant φ { … }`"),
    ("switch match case elseif elsif elif", "write `if c { … } else if d { … } else { … }`"),
    ("goto label", "use `if`, `while`, `break`, `continue` and `return`"),
    ("fold", "leave the statement out: predicates are folded and unfolded automatically"),
    ("unfolding", "write only what follows `in`: predicates are unfolded automatically"),
    ("package reveal", "leave the statement out: every definition is visible to the prover"),
    ("calc", "state each step with `assert φ;`"),
    ("inhale", "write `assume φ;` for a fact; cells are gained by `requires`, `alloc()` and calls"),
    ("exhale", "write `assert φ;` for a fact; cells are given up by `free(e);` and calls"),
    ("havoc", "write `v = *;` for an arbitrary value"),
    ("new malloc calloc sizeof", "write `var n = alloc();` for a new cell, which has every field"),
    ("delete dispose", "write `free(x);`"),
    ("print printf", "leave the statement out: `framelog run --trace` shows each step"),
    ("and", "write `&&`"),
    ("or", "write `||`"),
    ("not", "write `!`, as in `!a` and `e !in s`"),
    ("union", "write `+`"),
    ("intersection", "write `&`"),
    ("setminus", "write `-`"),
    ("subset", "write `<=`"),
];

/// The keywords that open a parenthesis, so that the parser takes them for a call and fails only later.
const CALL_LIKE: [&str; 8] = ["for", "foreach", "switch", "elseif", "new", "malloc", "calloc", "printf"];

/// These parse, and are then not found.
const NAMES: &Table = &[
    ("null NULL nullptr None", "did you mean `nil`?"),
    ("result", "a result has the name that `-> (r: int)` gives it"),
    ("this self", "there are no methods: pass the cell as a parameter, `x: loc`"),
    ("emp", "write `true`, which owns no cell"),
    ("fresh", "write `acc(r)` in `ensures`: what a call gains is apart from what its caller kept"),
    ("perm", "a cell is owned whole or not at all, and `acc(x)` claims it"),
    ("Set", "a set is written `{a, b}`"),
    ("Seq", "a sequence is written `[a, b]`"),
    ("Multiset multiset", "a multiset is written `multiset{a, b}`"),
];

/// A sign comes before those that it starts with.
const SIGNS: &Table = &[
    (":=", "write `=`, as in `var v = e;` and `v = e;`"),
    ("--*", "there is no magic wand: describe the part that has been passed with a segment predicate"),
    ("++", "write `i += 1;` to count up, and `s + t` to join sequences"),
    ("--", "write `i -= 1;`"),
    ("*= /= %= &=", "write it out, as in `v = v * e;`"),
    ("===", "write `==`"),
    ("!== <>", "write `!=`"),
    ("<=>", "write `<==>`"),
    ("<==", "swap the sides, and write `==>`"),
    ("=>", "an implication is written `a ==> b`"),
    ("&*&", "the separating conjunction is `**`"),
    ("!!", "sets are disjoint if `s & t == {}`"),
    ("<< >>", "integers have no bits: multiply or divide by a power of two"),
];

const SORTS: &Table = &[
    ("int Int nat long short char unsigned size_t", "int"),
    ("bool Bool boolean", "bool"),
    ("loc Ref", "loc"),
];

fn spellings(table: &'static Table) -> impl Iterator<Item = (&'static str, &'static str)> {
    table.iter().flat_map(|&(spellings, help)| spellings.split(' ').map(move |spelling| (spelling, help)))
}

fn look_up(table: &'static Table, word: &str) -> Option<&'static str> {
    spellings(table).find(|(spelling, _)| *spelling == word).map(|(_, help)| help)
}

/// The help for a name that nothing declares.
pub(crate) fn instead_of(name: &str) -> Option<&'static str> {
    look_up(NAMES, name).or_else(|| look_up(KEYWORDS, name))
}

/// A better error than the parser's own at the token `failed`, in the statement or declaration at `start`.
pub(super) fn explain(text: &str, tokens: &[Token], start: usize, failed: usize) -> Option<Diagnostic> {
    keyword(text, tokens, start, failed).or_else(|| sign(text, tokens, failed))
}

fn keyword(text: &str, tokens: &[Token], start: usize, failed: usize) -> Option<Diagnostic> {
    let word = |at: usize| &text[tokens[at].span.range()];
    let is_candidate = |&at: &usize| {
        let is_field = at > 0 && tokens[at - 1].kind == Kind::Dot;
        let is_call_like = || CALL_LIKE.contains(&word(at)) && tokens[at + 1].kind == Kind::OpenParen;
        tokens[at].kind == Kind::Name && !is_field && (at + 1 >= failed || is_call_like())
    };
    (start..=failed).filter(is_candidate).unique_by(|&at| word(at)).find_map(|at| {
        let help = look_up(KEYWORDS, word(at)).filter(|_| !declares(text, tokens, word(at)))?;
        let message = format!("there is no `{}` in this language", word(at));
        Some(Diagnostic::new(Code::Syntax, tokens[at].span, message).with_help(help))
    })
}

/// Whether the text gives the word a meaning of its own, as `proc delete` and `label: int` do.
fn declares(text: &str, tokens: &[Token], word: &str) -> bool {
    use Kind::*;
    tokens.iter().tuple_windows().any(|(before, name, after)| {
        (matches!(before.kind, Fn | Pred | Lemma | Proc | Var | Let) || after.kind == Colon)
            && text[name.span.range()] == *word
    })
}

/// The lexer splits a foreign sign into up to three tokens, and the parser may fail at any of them.
fn sign(text: &str, tokens: &[Token], failed: usize) -> Option<Diagnostic> {
    tokens[failed.saturating_sub(2)..=failed].iter().find_map(|first| {
        let start = first.span.start as usize;
        let (sign, help) = spellings(SIGNS).find(|(sign, _)| text[start..].starts_with(sign))?;
        let span = Span::from(start..start + sign.len());
        (span.end > tokens[failed].span.start).then(|| {
            Diagnostic::new(Code::Syntax, span, format!("`{sign}` is not an operator")).with_help(help)
        })
    })
}

/// A sort and then a name, as in C's `int n` and `struct node *x`.
pub(super) struct SortFirst<'a> {
    pub ident: Ident,
    /// The nearest sort of this language.
    pub sort: &'a str,
    pub followed_by: Kind,
}

/// The declaration in C's order that the tokens start with, if any.
pub(super) fn sort_first<'a>(text: &'a str, tokens: &[Token]) -> Option<SortFirst<'a>> {
    /// Enough for `unsigned long long int n` and `set<int> s`.
    const LONGEST: usize = 5;
    let is_part = |token: &&Token| matches!(token.kind, Kind::Name | Kind::Times | Kind::Lt | Kind::Gt);
    let length = tokens.iter().take(LONGEST).take_while(is_part).count();
    let [first @ Token { kind: Kind::Name, .. }, .., last @ Token { kind: Kind::Name, .. }] =
        &tokens[..length]
    else {
        return None;
    };
    let (written, name) =
        (&text[first.span.start as usize..last.span.start as usize], &text[last.span.range()]);
    if written.contains('\n') || look_up(SORTS, name).is_some() {
        return None;
    }
    let sort = match (written.contains('<'), written.contains('>')) {
        (true, true) => written.trim_end(),
        (false, false) => {
            written.split_whitespace().last().and_then(|word| look_up(SORTS, word)).unwrap_or("loc")
        }
        _ => return None,
    };
    let ident = Ident { name: normal_name(name), span: last.span };
    Some(SortFirst { ident, sort, followed_by: tokens[length].kind })
}

/// Whether a `|` opens `|s|`, and is no infix operator.
pub(super) fn opens_length(previous: Option<Kind>, before: &str, after: &str) -> bool {
    use Kind::*;
    let follows_operand = matches!(
        previous,
        Some(Name | Integer | True | False | Nil | CloseParen | CloseBracket | CloseBrace)
    );
    !before.ends_with(':') && (!follows_operand || (before.ends_with(' ') && !after.starts_with(' ')))
}

pub(super) const LENGTH: &str =
    "the length of a sequence is `len(s)`; to count anything else, define a recursive `fn`";

/// The help for a character that is in no token, given the text on each side of it.
pub(super) fn instead_of_character(character: char, before: &str, after: &str) -> Option<String> {
    let help = match character {
        '|' if before.ends_with(':') => "write `v = *; assume φ;`",
        '|' => "write `||` between formulas, `+` between sets, and `where` before a quantifier's guard",
        '?' if after.trim_start().starts_with([',', ')', ';', ':']) => "leave it out: any `loc` may be nil",
        '?' => "write `if c then a else b`",
        '^' | '~' => "integers have no bits; for formulas, write `!=` and `!`",
        '#' if after.starts_with("include") => "write `import \"path.fl\";`",
        '#' if after.starts_with("define") => "write `const c: int = e;`, or a `fn`",
        _ => return same_meaning(character).map(|meant| format!("did you mean `{meant}`?")),
    };
    Some(help.to_owned())
}

fn same_meaning(character: char) -> Option<&'static str> {
    Some(match character {
        '≠' => "!=",
        '≤' | '⊆' => "<=",
        '≥' | '⊇' => ">=",
        '∧' => "&&",
        '∨' => "||",
        '¬' => "!",
        '⇒' | '→' => "==>",
        '↦' => "|->",
        '∈' => "in",
        '∉' => "!in",
        '∪' => "+",
        '∩' => "&",
        '∅' => "{}",
        '∗' => "**",
        '−' | '–' => "-",
        '“' | '”' | '\'' => "\"",
        '#' => "//",
        _ => return None,
    })
}
