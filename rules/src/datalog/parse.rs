//! Reads Datalog rules from text, so that fixed rules stand in the source as rules.
//!
//! ```text
//! path(X, Z), seen(Z) :- path(X, Y), edge(Y, Z, _), X != Z, !closed(Z), W = @weight(Z), @small(W).
//! ```
//!
//! A capitalised word is a variable, and any other word or number is a constant. `//` starts a comment.

use super::{Atom, Literal, Rule, Term};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: expected {expected}, found `{found}`")]
pub struct SyntaxError {
    line: usize,
    expected: String,
    found: String,
}

/// Parses rules, asking `constant` for the value of each constant. A rule with several heads is one rule
/// for each.
pub fn parse<V: Clone>(
    text: &str,
    constant: impl FnMut(&str) -> Option<V>,
) -> Result<Vec<Rule<V>>, SyntaxError> {
    let mut parser = Parser { tokens: tokens(text), next: 0, constant };
    let mut rules = Vec::new();
    while !parser.peek(0).is_empty() {
        let heads = parser.separated(Parser::atom)?;
        let body = if parser.eat(":-") { parser.separated(Parser::literal)? } else { Vec::new() };
        parser.expect(".")?;
        rules.extend(heads.into_iter().map(|head| Rule { head, body: body.clone() }));
    }
    Ok(rules)
}

fn in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Each token with its line number.
fn tokens(text: &str) -> Vec<(usize, &str)> {
    let mut tokens = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let mut rest = line.split_once("//").map_or(line, |(code, _)| code).trim_start();
        while let Some(first) = rest.chars().next() {
            let length = if in_word(first) {
                rest.find(|c| !in_word(c)).unwrap_or(rest.len())
            } else if rest.starts_with(":-") || rest.starts_with("!=") {
                2
            } else {
                first.len_utf8()
            };
            tokens.push((number, &rest[..length]));
            rest = rest[length..].trim_start();
        }
    }
    tokens
}

struct Parser<'a, F> {
    tokens: Vec<(usize, &'a str)>,
    next: usize,
    constant: F,
}

type Parsed<T> = Result<T, SyntaxError>;

impl<'a, V, F: FnMut(&str) -> Option<V>> Parser<'a, F> {
    /// The empty token marks the end.
    fn peek(&self, ahead: usize) -> &'a str {
        self.tokens.get(self.next + ahead).map_or("", |token| token.1)
    }

    fn error(&self, expected: &str) -> SyntaxError {
        let line = self.tokens.get(self.next).or(self.tokens.last()).map_or(1, |token| token.0);
        SyntaxError { line, expected: expected.to_owned(), found: self.peek(0).to_owned() }
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.peek(0) == token;
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.error(&format!("`{token}`"))) }
    }

    fn separated<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn term(&mut self) -> Parsed<Term<V>> {
        let term = match self.peek(0) {
            "_" => Term::Any,
            word if word.starts_with(char::is_uppercase) => Term::Var(word.into()),
            word => Term::Const((self.constant)(word).ok_or_else(|| self.error("a variable or constant"))?),
        };
        self.next += 1;
        Ok(term)
    }

    fn tuple(&mut self) -> Parsed<Vec<Term<V>>> {
        self.expect("(")?;
        let terms = if self.peek(0) == ")" { Vec::new() } else { self.separated(Self::term)? };
        self.expect(")")?;
        Ok(terms)
    }

    fn atom(&mut self) -> Parsed<Atom<V>> {
        let name = self.peek(0);
        if !name.starts_with(in_word) {
            return Err(self.error("a name"));
        }
        self.next += 1;
        Ok(Atom { relation: name.into(), args: self.tuple()? })
    }

    fn call(&mut self, results: Vec<Term<V>>) -> Parsed<Literal<V>> {
        self.expect("@")?;
        let Atom { relation: function, args } = self.atom()?;
        Ok(Literal::Call { results, function, args })
    }

    fn literal(&mut self) -> Parsed<Literal<V>> {
        match (self.peek(0), self.peek(1)) {
            ("!", _) => {
                self.next += 1;
                self.atom().map(Literal::Absent)
            }
            ("@", _) => self.call(Vec::new()),
            ("(", _) => {
                let results = self.tuple()?;
                self.expect("=")?;
                self.call(results)
            }
            (_, "(") => self.atom().map(Literal::Holds),
            _ => {
                let left = self.term()?;
                if self.eat("!=") {
                    return Ok(Literal::Differ(left, self.term()?));
                }
                self.expect("=")?;
                if self.peek(0) == "@" {
                    self.call(vec![left])
                } else {
                    Ok(Literal::Same(left, self.term()?))
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn printed(text: &str) -> Result<String, String> {
        let rules = parse(text, |word| word.parse::<u32>().ok()).map_err(|error| error.to_string())?;
        Ok(rules.iter().map(|rule| rule.to_string()).collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn rules_print_as_they_are_written() {
        let text = "p(X, 1) :- q(X, _), !r(), X != 2, Y = X, Z = @f(Y), (A, _) = @g(), @h(A, Z). q(1, 2).";
        assert_eq!(printed(text).unwrap(), text);
    }

    #[test]
    fn each_head_makes_a_rule() {
        assert_eq!(printed("a(X), b(X) :- // both\n c(X).").unwrap(), "a(X) :- c(X). b(X) :- c(X).");
    }

    #[test]
    fn errors_give_the_line() {
        assert_eq!(
            printed("a(1).\nb(c).").unwrap_err(),
            "line 2: expected a variable or constant, found `c`"
        );
        assert_eq!(printed("a(1)").unwrap_err(), "line 1: expected `.`, found ``");
    }
}
