//! A scope with a few types and macros, and a short notation for what was parsed.

use std::slice;
use std::sync::Arc;

use framelog_core::Name;
use itertools::Itertools;

use crate::annotation::tree::{
    Binder, Clause, DeclarationKind, Formula, FormulaKind, Hint, LogicType, Outer,
};
use crate::annotation::{Macro, Parsed, Part, Scope, parse};
use crate::tree::{FileId, IntType, Member, Record, RecordId, Type};

const MACROS: &[(&str, &str)] = &[
    ("NULL", "((void*)0)"),
    ("__INT_MAX__", "2147483647"),
    ("UINT_MAX", "(__INT_MAX__ *2U +1U)"),
    ("true", "1"),
    ("max", "9"),
    ("requires", "7"),
    ("result", "8"),
    ("STAR", "*"),
    ("SELF", "(SELF + 1)"),
    ("ALIAS", "ID"),
    ("assert e", "abort()"),
    ("ID x", "x"),
    ("TWICE x", "x && x"),
    ("STRING x", "#x"),
    ("CAT a b", "a ## b"),
    ("CALL f __VA_ARGS__", "f(0, ## __VA_ARGS__)"),
    ("OPT f __VA_ARGS__", "f(0 __VA_OPT__(,) __VA_ARGS__)"),
    ("listLength l", "((l)->len)"),
    ("offsetof t d", "__builtin_offsetof(t, d)"),
    (
        "container_of ptr type member",
        "__extension__ ({ const typeof(((type *)0)->member) *__mptr = (ptr); _Static_assert(1, \"a; b\"); \
         (type *)((char *)__mptr - offsetof(type, member)); })",
    ),
];

/// `typedef struct { struct link links[2]; int len; } list;`, where a link is `prev` and `next`.
struct Mock;

const LIST: Type = Type::Record(RecordId(0));
const LINK: Type = Type::Record(RecordId(1));

fn int(spelling: &str) -> Type {
    Type::Int(IntType { spelling: spelling.into(), size: 4, is_signed: true, is_bool: false })
}

impl Scope for Mock {
    fn macro_named(&mut self, name: &str) -> Option<Macro> {
        let (head, body) = MACROS.iter().find(|(head, _)| head.split(' ').next() == Some(name))?;
        let params = head.split_once(' ').map(|(_, params)| params.split(' ').map(Name::from).collect());
        Some(Macro { params, is_variadic: head.ends_with("__VA_ARGS__"), body: (*body).to_owned() })
    }

    fn typedef(&mut self, name: &str) -> Option<Type> {
        match name {
            "list" => Some(LIST),
            "size_t" => Some(int("unsigned long")),
            _ => None,
        }
    }

    fn tagged(&mut self, keyword: &str, tag: &str) -> Option<Type> {
        ((keyword, tag) == ("struct", "link")).then_some(LINK)
    }

    fn basic(&mut self, canonical_spelling: &str) -> Option<Type> {
        Some(int(canonical_spelling))
    }

    fn outer(&mut self, _: &str) -> Option<Outer> {
        None
    }

    fn size_of(&mut self, ty: &Type) -> Option<u64> {
        match ty {
            Type::Int(int) => Some(int.size),
            Type::Array(element, length) => self.size_of(element)?.checked_mul(*length),
            Type::Record(id) => Some(self.record(*id).size),
            _ => None,
        }
    }

    fn record(&mut self, id: RecordId) -> Record {
        let member = |name: &str, offset, ty| Member { name: name.into(), offset, ty };
        let pointer = Type::Pointer(Arc::new(LINK));
        let (spelling, size, members) = match id.0 {
            0 => (
                "list",
                40,
                [member("links", 0, Type::Array(Arc::new(LINK), 2)), member("len", 32, int("int"))],
            ),
            _ => ("struct link", 16, [member("prev", 0, pointer.clone()), member("next", 8, pointer)]),
        };
        Record { spelling: spelling.into(), size, members: members.into() }
    }
}

pub(super) fn read(text: &str) -> Parsed {
    parse(text, FileId(0), slice::from_ref(&(0..text.len())), &mut Mock)
}

pub(super) fn show_part(part: &Part) -> String {
    match part {
        Part::Declaration(declaration) => {
            let rest = match &declaration.kind {
                DeclarationKind::Predicate(body) => show(body),
                DeclarationKind::Function(ty, body) => {
                    [logic_type(ty)].into_iter().chain(body.iter().map(show)).join(" ")
                }
                DeclarationKind::Lemma(clauses) => clauses.iter().map(clause).join(" "),
            };
            format!("{}({}) {rest}", declaration.ident.name, binders(&declaration.params))
        }
        Part::Clause(it) => clause(it),
        Part::Invariant(formula) => format!("invariant {}", show(formula)),
        Part::Hint(Hint::Assert(formula)) => format!("assert {}", show(formula)),
        Part::Hint(Hint::Assume(formula)) => format!("assume {}", show(formula)),
        Part::Hint(Hint::Use(ident, arguments)) => format!("use {}", node(&ident.name, arguments)),
        Part::Hint(Hint::Unfold(ident, arguments)) => format!("unfold {}", node(&ident.name, arguments)),
    }
}

fn clause(clause: &Clause) -> String {
    match clause {
        Clause::Requires(formula) => format!("requires {}", show(formula)),
        Clause::Ensures(formula) => format!("ensures {}", show(formula)),
        Clause::Borrows(formula) => format!("borrows {}", show(formula)),
        Clause::MayLeak => "may_leak".to_owned(),
    }
}

fn c_type(ty: &Type) -> String {
    match ty {
        Type::Int(int) => int.spelling.to_string(),
        Type::Pointer(target) => format!("{}*", c_type(target)),
        Type::Record(id) => format!("#{}", id.0),
        _ => format!("{ty:?}").to_lowercase(),
    }
}

fn logic_type(ty: &LogicType) -> String {
    match ty {
        LogicType::C(ty) => c_type(ty),
        LogicType::Set(ty) => format!("set<{}>", c_type(ty)),
        LogicType::Multiset(ty) => format!("multiset<{}>", c_type(ty)),
        LogicType::Seq(ty) => format!("seq<{}>", c_type(ty)),
    }
}

fn binders(binders: &[Binder]) -> String {
    binders.iter().map(|binder| format!("{}:{}", binder.ident.name, logic_type(&binder.ty))).join(" ")
}

fn node<'a>(head: &str, operands: impl IntoIterator<Item = &'a Formula>) -> String {
    format!("({})", [head.to_owned()].into_iter().chain(operands.into_iter().map(show)).join(" "))
}

fn show(formula: &Formula) -> String {
    match &*formula.kind {
        FormulaKind::Bool(value) => value.to_string(),
        FormulaKind::Int(value) => value.to_string(),
        FormulaKind::Name(name, _) => name.to_string(),
        FormulaKind::Apply(ident, arguments) => node(&ident.name, arguments),
        FormulaKind::Member(record, member) => format!("(. {} {})", show(record), member.name),
        FormulaKind::Deref(a) => node("*", [a]),
        FormulaKind::AddressOf(a) => node("&", [a]),
        FormulaKind::Index(a, b) => node("[]", [a, b]),
        FormulaKind::Range(a, b, c) => node("..", [a, b, c]),
        FormulaKind::SizeOf(a) => node("sizeof", [a]),
        FormulaKind::Cast(ty, a) => node(&format!("{}:", c_type(ty)), [a]),
        FormulaKind::Unary(op, a) => node(&format!("{op:?}"), [a]),
        FormulaKind::Binary(op, a, b) => node(&format!("{op:?}"), [a, b]),
        FormulaKind::Chain(connective, operands) => node(&format!("{connective:?}"), operands),
        FormulaKind::Implies(a, b) => node("==>", [a, b]),
        FormulaKind::Iff(a, b) => node("<==>", [a, b]),
        FormulaKind::In(a, b) => node("in", [a, b]),
        FormulaKind::Conditional(a, b, c) => node("?", [a, b, c]),
        FormulaKind::Collection(collection, elements) => node(&format!("{collection:?}"), elements),
        FormulaKind::Let(ident, ty, a, b) => {
            let ty = ty.as_ref().map(|ty| format!(":{}", logic_type(ty))).unwrap_or_default();
            node(&format!("let {}{ty}", ident.name), [a, b])
        }
        FormulaKind::Quantified { quantifier, binders: bound, guard, body } => {
            node(&format!("{quantifier:?} {}", binders(bound)), guard.iter().chain([body]))
        }
    }
}
