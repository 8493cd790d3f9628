//! FO-RD as an SMT-LIB script. Sets, multisets and sequences use Z3's names.

use std::sync::Arc;

use framelog_core::dependence::groups;
use framelog_core::{Declaration, Definition, Element, Expr, ExprKind, Op, Quantifier, Sort, Var};
use itertools::Itertools;
use num_traits::Signed;
use rustc_hash::FxHashSet;

const HEADER: &str = "\
; SMT-LIB reads a recursive definition as any fixpoint, where FO-RD means the least one. So a model of this script
; need not be one of the original, and a function whose recursion does not end can make the script contradictory.
(set-logic ALL)
(declare-sort Loc 0)
(declare-const nil Loc)
";

/// What SMT-LIB, Z3 or cvc5 has a meaning for, as far as it could be a name of ours: none has a `-` or a `.`.
const RESERVED: &[&str] = &[
    // Reserved words and commands.
    "_ as exists forall lambda let match par BINARY DECIMAL HEXADECIMAL NUMERAL STRING",
    "assert echo exit pop push reset include simplify",
    // The standard's theories.
    "and distinct false ite not or true xor",
    "abs div divisible is_int mod to_int to_real select store char",
    "concat extract repeat rotate_left rotate_right sign_extend zero_extend",
    "int2bv nat2bv int_to_bv sbv_to_int ubv_to_int",
    "fp to_fp to_fp_unsigned NaN RNA RNE RTN RTP RTZ roundNearestTiesToAway roundNearestTiesToEven",
    "roundTowardNegative roundTowardPositive roundTowardZero",
    // The solvers' own.
    "array complement const default difference eqrange ext intersect intersection map member setminus subset union",
    "head insert is nil tail tuple update bag iff implies sep pto wand",
    "euler exp iand max min pi rem sqrt sin cos tan sec csc cot sinh cosh tanh",
    "asin acos atan asinh acosh atanh arcsin arccos arctan arcsec arccsc arccot",
];

/// The script for the result of [`reduce`](super::reduce). A lemma becomes a defined constant.
pub fn smtlib(declarations: &[Declaration]) -> String {
    let declared = declarations.iter().map(|declaration| &**declaration.name()).collect();
    let mut script = Script { declared, bound: Vec::new() };
    let (mut commands, mut definitions, mut lemmas) = (Vec::new(), Vec::new(), Vec::new());
    for declaration in declarations {
        let name = symbol(declaration.name());
        match declaration {
            Declaration::Field(field) => {
                commands.push(format!("(declare-fun {name} (Loc) {})", sort(field.sort)))
            }
            Declaration::Symbol(own) => {
                let params = own.params.iter().map(|param| sort(param.sort)).join(" ");
                commands.push(format!("(declare-fun {name} ({params}) {})", sort(own.sort)));
            }
            Declaration::Definition(definition) => definitions.push(Arc::as_ref(definition)),
            Declaration::Lemma(lemma) => {
                let (params, claim) = script.within(&lemma.params, |this| {
                    format!("(=> {} {})", this.term(&lemma.requires), this.term(&lemma.ensures))
                });
                let closed =
                    if lemma.params.is_empty() { claim } else { format!("(forall {params} {claim})") };
                lemmas.push(format!("(define-fun {name} () Bool\n  {closed})"));
            }
            Declaration::Procedure(_) => {}
        }
    }
    for group in groups(&definitions) {
        let (headers, bodies): (Vec<_>, Vec<_>) =
            group.members.iter().map(|&member| script.definition(definitions[member])).unzip();
        commands.push(match (&headers[..], bodies.join("\n   ")) {
            ([only], body) => {
                format!("(define-fun{} {only}\n  {body})", if group.recursive { "-rec" } else { "" })
            }
            (_, bodies) => format!("(define-funs-rec\n  (({}))\n  ({bodies}))", headers.join(")\n   (")),
        });
    }
    commands.iter().chain(&lemmas).fold(HEADER.to_owned(), |text, command| text + command + "\n")
}

fn sort(sort: Sort) -> &'static str {
    match sort {
        Sort::Loc => "Loc",
        Sort::Int => "Int",
        Sort::Bool => "Bool",
        Sort::LOC_SET => "(Array Loc Bool)",
        Sort::INT_SET => "(Array Int Bool)",
        Sort::Multiset(_) => "(Array Int Int)",
        Sort::Seq(Element::Loc) => "(Seq Loc)",
        Sort::Seq(Element::Int) => "(Seq Int)",
    }
}

/// Quoting would not help, since `|and|` is the same symbol as `and`.
fn is_reserved(name: &str) -> bool {
    // The operators on bit vectors are many, and each version of the standard adds some.
    name.starts_with("bv") || RESERVED.iter().any(|words| words.split(' ').contains(&name))
}

/// Any character but a plain one is spelled by its number, so no two names meet and none ends a symbol.
fn symbol(name: &str) -> String {
    let spell = |c: char| {
        if c.is_ascii_alphanumeric() || c == '_' { c.to_string() } else { format!("${:x}$", u32::from(c)) }
    };
    name.chars().map(spell).chain(is_reserved(name).then(|| "!".to_owned())).collect()
}

struct Script<'a> {
    declared: FxHashSet<&'a str>,
    /// The variables in scope, innermost last.
    bound: Vec<(&'a Var, String)>,
}

impl<'a> Script<'a> {
    fn definition(&mut self, definition: &'a Definition) -> (String, String) {
        let (params, body) = self.within(&definition.params, |this| this.term(&definition.body));
        (format!("{} {params} {}", symbol(&definition.name), sort(definition.body.sort)), body)
    }

    /// The variables as a sorted list, and a text in their scope.
    fn within(&mut self, vars: &'a [Var], text: impl FnOnce(&mut Self) -> String) -> (String, String) {
        let outer = self.bound.len();
        let list = vars.iter().map(|var| format!("({} {})", self.bind(var), sort(var.sort))).join(" ");
        let text = text(self);
        self.bound.truncate(outer);
        (format!("({list})"), text)
    }

    fn bind(&mut self, var: &'a Var) -> String {
        let hides =
            self.declared.contains(&*var.name) || self.bound.iter().any(|(other, _)| other.name == var.name);
        let name =
            if hides { format!("{}.{}", symbol(&var.name), self.bound.len()) } else { symbol(&var.name) };
        self.bound.push((var, name.clone()));
        name
    }

    fn term(&mut self, expr: &'a Expr) -> String {
        let head = match &*expr.kind {
            ExprKind::Bool(value) => value.to_string(),
            ExprKind::Int(value) if value.is_negative() => format!("(- {})", value.magnitude()),
            ExprKind::Int(value) => value.to_string(),
            ExprKind::Nil => "nil".to_owned(),
            ExprKind::Var(var) => {
                self.bound.iter().rfind(|(other, _)| other.id == var.id).expect("it is bound").1.clone()
            }
            ExprKind::Read(name, _) | ExprKind::Apply(name, _) | ExprKind::Symbol(name, _) => symbol(name),
            ExprKind::If(..) => "ite".to_owned(),
            ExprKind::Op(op, operands) => {
                let first = operands.first().map_or(expr.sort, |first| first.sort);
                let of = if *op == Op::Member {
                    operands[1].sort
                } else if *op == Op::Collection {
                    expr.sort
                } else {
                    first
                };
                return operation(*op, of, &operands.iter().map(|operand| self.term(operand)).collect_vec());
            }
            ExprKind::Let(var, value, body) => {
                let (value, name, body) = (self.term(value), self.bind(var), self.term(body));
                self.bound.pop();
                return format!("(let (({name} {value})) {body})");
            }
            ExprKind::Quantified { quantifier, vars, guard, body } => {
                let (keyword, join) =
                    if *quantifier == Quantifier::Exists { ("exists", "and") } else { ("forall", "=>") };
                let (vars, body) = self.within(vars, |this| match *guard.kind {
                    ExprKind::Bool(true) => this.term(body),
                    _ => format!("({join} {} {})", this.term(guard), this.term(body)),
                });
                return format!("({keyword} {vars} {body})");
            }
            ExprKind::Acc(_) | ExprKind::Sp(_) | ExprKind::Old(_) => {
                unreachable!("the formula has been reduced")
            }
        };
        match expr.children().map(|child| self.term(child)).join(" ") {
            args if args.is_empty() => head,
            args => format!("({head} {args})"),
        }
    }
}

/// `of` is the sort that the operator works on.
fn operation(op: Op, of: Sort, operands: &[String]) -> String {
    // What uses an operand twice names it first.
    let named = |body: &str| format!("(let ((a! {}) (b! {})) {body})", operands[0], operands[1]);
    let head = match (op, of) {
        (Op::Shift | Op::Distance | Op::Resource(_) | Op::Addresses(_) | Op::WithoutWitnesses, _) => {
            unreachable!("C is not reduced")
        }
        (Op::Collection, _) => return collection(of, operands),
        (Op::Div, _) => return named("(ite (= b! 0) 0 (div a! b!))"),
        (Op::Mod, _) => return named("(ite (= b! 0) a! (mod a! b!))"),
        (Op::Min, _) => return named("(ite (<= a! b!) a! b!)"),
        (Op::Max, _) => return named("(ite (<= a! b!) b! a!)"),
        (Op::Index, _) => {
            let default = if of.has_locations() { "nil" } else { "0" };
            return named(&format!("(ite (and (<= 0 b!) (< b! (seq.len a!))) (seq.nth a! b!) {default})"));
        }
        (Op::Length, _) => "seq.len",
        (Op::Member, Sort::Seq(_)) => {
            return format!("(seq.contains {} (seq.unit {}))", operands[1], operands[0]);
        }
        (Op::Member, Sort::Multiset(_)) => return format!("(< 0 (select {} {}))", operands[1], operands[0]),
        (Op::Member, _) => return format!("(select {} {})", operands[1], operands[0]),
        (Op::Difference, Sort::Multiset(_)) => {
            return named(
                "(lambda ((i! Int)) (let ((n! (- (select a! i!) (select b! i!)))) (ite (< n! 0) 0 n!)))",
            );
        }
        (Op::Union, Sort::Multiset(_)) => "(_ map (+ (Int Int) Int))",
        (Op::Union, Sort::Seq(_)) => "seq.++",
        (Op::Union, _) => "union",
        (Op::Difference, _) => "setminus",
        (Op::Intersection, _) => "intersection",
        (Op::Complement, _) => "complement",
        (Op::Subset, _) => "subset",
        (Op::Not, _) => "not",
        (Op::And, _) => "and",
        (Op::Or, _) => "or",
        (Op::Eq, _) => "=",
        (Op::Lt, _) => "<",
        (Op::Le, _) => "<=",
        (Op::Add, _) => "+",
        (Op::Neg | Op::Sub, _) => "-",
        (Op::Mul, _) => "*",
        (Op::Star, _) => unreachable!("the formula has been reduced"),
    };
    format!("({head} {})", operands.join(" "))
}

fn collection(of: Sort, elements: &[String]) -> String {
    let filled = |value| format!("((as const {}) {value})", sort(of));
    match (of, elements) {
        (Sort::Seq(_), []) => format!("(as seq.empty {})", sort(of)),
        (Sort::Seq(_), [only]) => format!("(seq.unit {only})"),
        (Sort::Multiset(_), []) => filled("0"),
        (Sort::Multiset(_), [only]) => format!("(store {} {only} 1)", filled("0")),
        (Sort::Seq(_) | Sort::Multiset(_), _) => {
            let (first, rest) = elements.split_at(elements.len() / 2);
            operation(Op::Union, of, &[collection(of, first), collection(of, rest)])
        }
        _ => {
            "(store ".repeat(elements.len())
                + &filled("false")
                + &elements.iter().map(|element| format!(" {element} true)")).join("")
        }
    }
}
