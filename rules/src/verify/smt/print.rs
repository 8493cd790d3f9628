//! Queries as SMT-LIB scripts that any solver can replay.

use std::fmt::{self, Display, Formatter};

use num_bigint::Sign;

use super::{FunctionId, Node, NodeId, Operator, Query, Question, Sort};

impl Display for Sort {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Sort::Bool => f.write_str("Bool"),
            Sort::Int => f.write_str("Int"),
            Sort::Opaque(index) => write!(f, "S{index}"),
        }
    }
}

impl Display for Query {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut plain = self.clone();
        plain.formulas.spell_out();
        let script = Script::new(&plain);
        let is_product = |node: &Node| matches!(node.operator, Operator::Mul | Operator::Div | Operator::Mod);
        let logic = if plain.formulas.nodes().any(is_product) { "QF_UFNIA" } else { "QF_UFLIA" };
        writeln!(f, "; cvc5 reads this with --incremental.\n(set-logic {logic})")?;
        script.declarations(f)?;
        for (&assertion, reason) in plain.formulas.assertions.iter().zip(&plain.formulas.reasons) {
            writeln!(f, "; {reason}")?;
            script.command(f, "(assert ", assertion, ")")?;
        }
        match &self.question {
            Question::Entailment { goals, premises } => {
                for &premise in premises {
                    script.command(f, "; instances of a discovered lemma\n(assert ", premise, ")")?;
                }
                for &goal in goals {
                    script.command(
                        f,
                        "(push 1)\n; negated goal\n(assert (not ",
                        goal,
                        "))\n(check-sat)\n(pop 1)",
                    )?;
                }
                Ok(())
            }
            Question::Model { .. } => writeln!(f, "(check-sat)"),
        }
    }
}

/// A term that is written out takes at most this many nodes; larger ones get names, as they may be shared.
const INLINE_NODES: usize = 24;

struct Script<'a> {
    query: &'a Query,
    sorts: Vec<Sort>,
    named: Vec<bool>,
}

impl<'a> Script<'a> {
    fn new(query: &'a Query) -> Self {
        let mut script = Self { query, sorts: Vec::new(), named: Vec::new() };
        let mut sizes: Vec<usize> = Vec::new();
        for node in query.formulas.nodes() {
            use Operator::*;
            script.sorts.push(match node.operator {
                Apply(function) => query.formulas.functions[function.index()].range,
                Ite => script.sorts[node.args[1].index()],
                Bool(_) | Not | And | Or | Eq | Lt | Le => Sort::Bool,
                Int(_) | Add | Sub | Mul | Div | Mod => Sort::Int,
            });
            let size = 1 + node.args.iter().map(|arg| sizes[arg.index()]).sum::<usize>();
            script.named.push(size > INLINE_NODES);
            sizes.push(if size > INLINE_NODES { 1 } else { size });
        }
        script
    }

    fn declarations(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let functions = &self.query.formulas.functions;
        let used = functions.iter().flat_map(|function| function.domain.iter().chain([&function.range]));
        for sort in itertools::Itertools::unique(used).filter(|sort| matches!(sort, Sort::Opaque(_))) {
            writeln!(f, "(declare-sort {sort} 0)")?;
        }
        for (index, function) in functions.iter().enumerate() {
            let domain = itertools::join(&function.domain, " ");
            writeln!(
                f,
                "(declare-fun {} ({domain}) {})",
                self.name(FunctionId(index as u32)),
                function.range
            )?;
        }
        for index in (0..self.named.len()).filter(|&index| self.named[index]) {
            write!(f, "(define-fun t{index} () {} ", self.sorts[index])?;
            self.expansion(f, NodeId(index as u32))?;
            writeln!(f, ")")?;
        }
        Ok(())
    }

    /// The index keeps it apart from every other name and reserved word, and of the user's text only what cannot end a symbol is kept.
    fn name(&self, function: FunctionId) -> String {
        let label = &self.query.formulas.functions[function.index()].label;
        let plain = label.replace(|c: char| !c.is_ascii_alphanumeric() && c != '.', "_");
        let lead = if plain.starts_with(|c: char| c.is_ascii_alphabetic()) { "" } else { "f" };
        format!("{lead}{plain}!{}", function.0)
    }

    fn command(&self, f: &mut Formatter<'_>, before: &str, node: NodeId, after: &str) -> fmt::Result {
        f.write_str(before)?;
        self.term(f, node)?;
        writeln!(f, "{after}")
    }

    fn term(&self, f: &mut Formatter<'_>, id: NodeId) -> fmt::Result {
        if self.named[id.index()] { write!(f, "t{}", id.0) } else { self.expansion(f, id) }
    }

    fn expansion(&self, f: &mut Formatter<'_>, id: NodeId) -> fmt::Result {
        let node = &self.query.formulas.nodes[id];
        let head = match &node.operator {
            Operator::Bool(value) => value.to_string(),
            Operator::Int(value) if value.sign() == Sign::Minus => format!("(- {})", value.magnitude()),
            Operator::Int(value) => value.to_string(),
            Operator::Apply(function) => self.name(*function),
            Operator::And if node.args.is_empty() => "true".to_owned(),
            Operator::Or if node.args.is_empty() => "false".to_owned(),
            Operator::Not => "not".to_owned(),
            Operator::And => "and".to_owned(),
            Operator::Or => "or".to_owned(),
            Operator::Ite => "ite".to_owned(),
            Operator::Eq => "=".to_owned(),
            Operator::Lt => "<".to_owned(),
            Operator::Le => "<=".to_owned(),
            Operator::Add => "+".to_owned(),
            Operator::Sub => "-".to_owned(),
            Operator::Mul => "*".to_owned(),
            Operator::Div => "div".to_owned(),
            Operator::Mod => "mod".to_owned(),
        };
        match (&node.operator, &node.args[..]) {
            (_, []) => return f.write_str(&head),
            // The standard gives these at least two operands.
            (Operator::And | Operator::Or | Operator::Add | Operator::Mul, &[only]) => {
                return self.term(f, only);
            }
            _ => {}
        }
        write!(f, "({head}")?;
        for &arg in &node.args {
            f.write_str(" ")?;
            self.term(f, arg)?;
        }
        f.write_str(")")
    }
}
