//! Loops. libclang gives a `for` only the clauses that it has, and does not say which those are.

use clang_sys::*;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::Converter;
use super::expressions::literal;
use crate::reader::clang::Cursor;
use crate::tree::{Loop, Statement, StatementKind};

/// Whether there is a first clause, a condition and a step.
type Clauses = [bool; 3];

impl<'u> Converter<'u> {
    pub(super) fn while_loop(
        &mut self,
        cursor: Cursor<'u>,
        condition: Cursor<'u>,
        body: Cursor<'u>,
    ) -> Statement {
        let position = self.sources.head_position(cursor, Some(condition));
        let invariants = self.invariants_of(cursor);
        let (condition, body) = (Some(self.expr(condition)), self.substatement(body));
        let looped = Loop { condition, tests_first: true, step: None, body, invariants };
        Statement { kind: StatementKind::Loop(Box::new(looped)), position }
    }

    /// The condition of `do … while (0)` is a bare `Int`, and it has no invariants.
    pub(super) fn do_loop(
        &mut self,
        cursor: Cursor<'u>,
        body: Cursor<'u>,
        condition: Cursor<'u>,
    ) -> Statement {
        let mut condition = self.expr(condition);
        let position = self.sources.tail_position(cursor, condition.position.span);
        let mut invariants = Vec::new();
        if literal(&condition).is_some_and(Zero::is_zero) {
            condition = self.zero(condition.position);
        } else {
            invariants = self.invariants_of(cursor);
        }
        let body = self.substatement(body);
        let looped = Loop { condition: Some(condition), tests_first: false, step: None, body, invariants };
        Statement { kind: StatementKind::Loop(Box::new(looped)), position }
    }

    pub(super) fn for_loop(
        &mut self,
        cursor: Cursor<'u>,
        clauses: &[Cursor<'u>],
        body: Cursor<'u>,
    ) -> Statement {
        let position = self.sources.head_position(cursor, clauses.last().copied());
        let invariants = self.invariants_of(cursor);
        let outer = self.frame.bindings.len();
        let mut statements = Vec::new();
        let present = self.clauses_of(cursor, clauses.len()).unwrap_or_else(|| {
            let kind = StatementKind::Unsupported("a `for` whose clauses cannot be told apart".to_owned());
            statements.push(Statement { kind, position });
            [false; 3]
        });
        let mut clauses = clauses.iter().copied();
        let [first, condition, step] = present.map(|is_present| is_present.then(|| clauses.next()).flatten());
        match first {
            Some(first) if first.kind() == CXCursor_DeclStmt => self.declare(first, &mut statements),
            Some(first) => {
                let first = self.expr(first);
                statements.push(Statement { position: first.position, kind: StatementKind::Expr(first) });
            }
            None => {}
        }
        let [condition, step] = [condition, step].map(|clause| clause.map(|clause| self.expr(clause)));
        let looped = Loop { condition, tests_first: true, step, body: self.substatement(body), invariants };
        self.frame.bindings.truncate(outer);
        statements.push(Statement { kind: StatementKind::Loop(Box::new(looped)), position });
        Statement { kind: StatementKind::Block(statements), position }
    }

    fn clauses_of(&mut self, cursor: Cursor<'u>, count: usize) -> Option<Clauses> {
        if count == 0 || count == 3 {
            return Some([count == 3; 3]);
        }
        let (_, function) = self.frame.function?;
        let all = self.frame.for_clauses.get_or_insert_with(|| all_clauses(function).unwrap_or_default());
        all.get(&cursor.location().number()).copied()
    }
}

/// Pairs each `for` in a function with its head in the printed text, where macros are expanded.
fn all_clauses(function: Cursor) -> Option<FxHashMap<u32, Clauses>> {
    let mut loops = function.descendants();
    loops.retain(|cursor| cursor.kind() == CXCursor_ForStmt);
    let heads = printed_heads(function.printed().as_bytes());
    let fits = |(cursor, head): (&Cursor, &Clauses)| {
        cursor.children().len() == 1 + head.iter().filter(|&&is_present| is_present).count()
    };
    (loops.len() == heads.len() && loops.iter().zip(&heads).all(fits))
        .then(|| loops.iter().map(|cursor| cursor.location().number()).zip(heads).collect())
}

fn printed_heads(text: &[u8]) -> Vec<Clauses> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_$".contains(byte);
    let mut heads = Vec::<Clauses>::new();
    // For each open bracket that starts a head, the index of the head and that of the current clause.
    let mut open = Vec::<Option<(usize, usize)>>::new();
    let mut at = 0;
    while let Some(&byte) = text.get(at) {
        match (byte, open.last_mut()) {
            (b';', Some(Some((_, clause)))) => *clause = (*clause + 1).min(2),
            (b')' | b']' | b'}', _) => _ = open.pop(),
            (_, Some(Some((head, clause)))) if !byte.is_ascii_whitespace() => heads[*head][*clause] = true,
            _ => {}
        }
        match byte {
            b'(' if text[..at]
                .strip_suffix(b"for ")
                .is_some_and(|before| !before.last().is_some_and(is_word)) =>
            {
                open.push(Some((heads.len(), 0)));
                heads.push([false; 3]);
            }
            b'(' | b'[' | b'{' => open.push(None),
            b'"' | b'\'' => {
                at += 1;
                while let Some(&inner) = text.get(at).filter(|&&inner| inner != byte) {
                    at += if inner == b'\\' { 2 } else { 1 };
                }
            }
            _ => {}
        }
        at += 1;
    }
    heads
}
