//! A query's terms as Z3's.
//!
//! Nothing here reads `DeclKind`, whose numbering in Z3 4.8.12 differs from the `z3` crate's.

use framelog_rules::verify::smt::{Formulas, Node, NodeId, Operator, Sort};
use num_bigint::BigInt;
use z3::ast::{Ast, Bool, Dynamic, Int};
use z3::{FuncDecl, Model, Symbol};

/// Translates each node when it is first needed.
pub(super) struct Translation<'a> {
    formulas: &'a Formulas,
    functions: Vec<Option<FuncDecl>>,
    terms: Vec<Option<Dynamic>>,
}

impl<'a> Translation<'a> {
    pub(super) fn of(formulas: &'a Formulas) -> Self {
        let functions = formulas.functions().iter().map(|_| None).collect();
        Self { formulas, functions, terms: vec![None; formulas.nodes().len()] }
    }

    pub(super) fn formula(&mut self, node: NodeId) -> Bool {
        self.translated(node).as_bool().expect("queries are well sorted")
    }

    pub(super) fn value(&mut self, model: &Model, node: NodeId) -> Option<BigInt> {
        let value = model.eval(self.translated(node), true)?;
        match value.as_bool() {
            Some(truth) => truth.as_bool().map(BigInt::from),
            // Z3 prints a numeral in SMT-LIB: `5` or `(- 5)`.
            None => value.to_string().replace(['(', ')', ' ', '\n'], "").parse().ok(),
        }
    }

    /// Without recursion, as terms may be deep.
    pub(super) fn translated(&mut self, root: NodeId) -> &Dynamic {
        let mut pending = vec![root];
        while let Some(&id) = pending.last() {
            let (node, waiting) = (self.formulas.at(id), pending.len());
            if self.terms[id.index()].is_none() {
                pending.extend(node.args.iter().filter(|arg| self.terms[arg.index()].is_none()));
                if pending.len() > waiting {
                    continue;
                }
                self.terms[id.index()] = Some(self.term(node));
            }
            pending.pop();
        }
        self.terms[root.index()].as_ref().expect("it has just been translated")
    }

    fn term(&mut self, node: &Node) -> Dynamic {
        let terms = &self.terms;
        let any = |index: usize| terms[node.args[index].index()].as_ref().expect("arguments come first");
        let formula = |index: usize| any(index).as_bool().expect("queries are well sorted");
        let integer = |index: usize| any(index).as_int().expect("queries are well sorted");
        let formulas = || (0..node.args.len()).map(formula).collect::<Vec<_>>();
        let integers = || (0..node.args.len()).map(integer).collect::<Vec<_>>();
        match &node.operator {
            Operator::Bool(value) => Bool::from_bool(*value).into(),
            Operator::Int(value) => match i64::try_from(&**value) {
                Ok(small) => Int::from_i64(small).into(),
                Err(_) => value.to_string().parse::<Int>().expect("a decimal numeral").into(),
            },
            Operator::Apply(id) => {
                let function = self.functions[id.index()].get_or_insert_with(|| {
                    let function = &self.formulas.functions()[id.index()];
                    let domain: Vec<z3::Sort> = function.domain.iter().map(|&s| sort(s)).collect();
                    let domain: Vec<&z3::Sort> = domain.iter().collect();
                    FuncDecl::new(Symbol::Int(id.index() as u32), &domain, &sort(function.range))
                });
                let args: Vec<&dyn Ast> = (0..node.args.len()).map(|index| any(index) as &dyn Ast).collect();
                function.apply(&args)
            }
            Operator::Not => formula(0).not().into(),
            Operator::And => Bool::and(&formulas()).into(),
            Operator::Or => Bool::or(&formulas()).into(),
            Operator::Ite => formula(0).ite(any(1), any(2)),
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
