//! A query's terms as Z3's.
//!
//! Nothing here reads `DeclKind`, whose numbering in Z3 4.8.12 differs from the `z3` crate's.

use framelog_rules::smt::{Formulas, Node, NodeId, Operator, Sort};
use num_bigint::BigInt;
use z3::ast::{Ast, Bool, Dynamic, Int};
use z3::{FuncDecl, Model, Symbol};

pub(super) struct Translation {
    terms: Vec<Dynamic>,
}

impl Translation {
    pub(super) fn of(formulas: &Formulas) -> Self {
        let declare = |(index, function): (usize, &framelog_rules::smt::Function)| {
            let domain: Vec<z3::Sort> = function.domain.iter().map(|&s| sort(s)).collect();
            let domain: Vec<&z3::Sort> = domain.iter().collect();
            FuncDecl::new(Symbol::Int(index as u32), &domain, &sort(function.range))
        };
        let functions: Vec<FuncDecl> = formulas.functions().iter().enumerate().map(declare).collect();
        let mut translation = Self { terms: Vec::with_capacity(formulas.nodes().len()) };
        for node in formulas.nodes() {
            let term = translation.term(node, &functions);
            translation.terms.push(term);
        }
        translation
    }

    pub(super) fn formula(&self, node: NodeId) -> Bool {
        self.terms[node.index()].as_bool().expect("queries are well sorted")
    }

    fn integer(&self, node: NodeId) -> Int {
        self.terms[node.index()].as_int().expect("queries are well sorted")
    }

    pub(super) fn value(&self, model: &Model, node: NodeId) -> Option<BigInt> {
        let value = model.eval(&self.terms[node.index()], true)?;
        match value.as_bool() {
            Some(truth) => truth.as_bool().map(BigInt::from),
            // Z3 prints a numeral in SMT-LIB: `5` or `(- 5)`.
            None => value.to_string().replace(['(', ')', ' ', '\n'], "").parse().ok(),
        }
    }

    fn term(&self, node: &Node, functions: &[FuncDecl]) -> Dynamic {
        let any = |index: usize| &self.terms[node.args[index].index()];
        let integer = |index: usize| self.integer(node.args[index]);
        let formulas = || node.args.iter().map(|&arg| self.formula(arg)).collect::<Vec<_>>();
        let integers = || node.args.iter().map(|&arg| self.integer(arg)).collect::<Vec<_>>();
        match &node.operator {
            Operator::Bool(value) => Bool::from_bool(*value).into(),
            Operator::Int(value) => value.to_string().parse::<Int>().expect("a decimal numeral").into(),
            Operator::Apply(function) => {
                let args: Vec<&dyn Ast> = (0..node.args.len()).map(|index| any(index) as &dyn Ast).collect();
                functions[function.index()].apply(&args)
            }
            Operator::Not => self.formula(node.args[0]).not().into(),
            Operator::And => Bool::and(&formulas()).into(),
            Operator::Or => Bool::or(&formulas()).into(),
            Operator::Ite => self.formula(node.args[0]).ite(any(1), any(2)),
            Operator::Eq => any(0).eq(any(1)).into(),
            Operator::Lt => integer(0).lt(integer(1)).into(),
            Operator::Le => integer(0).le(integer(1)).into(),
            Operator::Add => Int::add(&integers()).into(),
            Operator::Sub => Int::sub(&integers()).into(),
            Operator::Mul => Int::mul(&integers()).into(),
            Operator::Div => integer(0).div(integer(1)).into(),
            Operator::Mod => integer(0).modulo(integer(1)).into(),
        }
    }
}

fn sort(sort: Sort) -> z3::Sort {
    match sort {
        Sort::Bool => z3::Sort::bool(),
        Sort::Int => z3::Sort::int(),
        Sort::Opaque(index) => z3::Sort::uninterpreted(Symbol::Int(index.into())),
    }
}
