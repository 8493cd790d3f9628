//! The compiler's result: rules, what they are fed, and the functions that they call.

use std::fmt::{self, Display};

use framelog_core::{Expr, Name, Op, Sort, Var};
use framelog_frontend::print;
use itertools::Itertools;

use crate::concrete::heap_file::Names;
use crate::datalog::{Rule, Storage};
use crate::reference::Value;

/// The relations through which a program meets the world.
pub mod relations {
    /// Fed: each location, nil included, with its [fields](super::Program::fields).
    pub const CELL: &str = "cell";
    /// Fed: one row of the [variables](super::Program::vars).
    pub const VARS: &str = "vars";
    /// The variables and then, unless the expression is a formula, its value.
    pub const VALUE: &str = "value";
    /// A location.
    pub const SUPPORT: &str = "support";
    /// The number of a [function](super::Program::functions) that has had no result.
    pub const FAILURE: &str = "failure";
    /// The number of a [definition](super::Program::definitions), and a tuple of arguments at which it does not end.
    pub const ENDLESS: &str = "endless";

    /// Fed: the arguments at which an uninterpreted symbol is given, each with its value.
    pub fn symbol(name: &str) -> String {
        format!("{name}.given")
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Value(Value),
    /// The result of a function that has none.
    Failed,
    /// The unit of [`Function::Combine`].
    Nothing,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    /// With the sort of the result.
    Operator(Op, Sort),
    /// A comparison as a filter.
    Holds(Op),
    /// An operator that passes over an operand that is nothing.
    Combine(Op, Sort),
    If,
    /// Of a collection of integers, or 0 if it is empty.
    Least,
    Greatest,
    /// Each distinct element.
    Elements,
    /// Each integer between two, inclusive.
    Between,
    /// A formula that reads no heap, of these parameters. It is left to the reference semantics.
    Formula(Expr, Vec<Var>),
    /// Its arguments as one value.
    Tuple,
    /// The length of a tuple.
    Count,
    /// Given a tuple of tuples and a position, this component of the tuple there.
    Component(usize),
    /// Holds if the first half of the arguments comes after the second, in a fixed order that looks random.
    Outranks,
}

impl Function {
    /// Whether the result may be [`Constant::Failed`].
    pub(super) fn may_fail(&self) -> bool {
        match self {
            Function::Operator(op, sort) | Function::Combine(op, sort) => {
                super::term::may_overflow(*op, *sort)
            }
            other => matches!(other, Function::Between | Function::Formula(..)),
        }
    }

    pub(super) fn name(&self) -> String {
        match self {
            Function::Operator(Op::Collection, Sort::INT_SET | Sort::LOC_SET) => "set".to_owned(),
            Function::Operator(Op::Collection, sort) => format!("{sort:?}").to_lowercase(),
            Function::Operator(op, _) => format!("{op:?}").to_lowercase(),
            Function::Holds(op) => (if *op == Op::Lt { "less" } else { "at_most" }).to_owned(),
            Function::Combine(..) => "combine".to_owned(),
            Function::Formula(..) => "formula".to_owned(),
            Function::Component(_) => "component".to_owned(),
            other => format!("{other:?}").to_lowercase(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Program {
    /// Rules under headings.
    pub sections: Vec<(String, Vec<Rule<Constant>>)>,
    /// Any other relation is a set.
    pub storage: Vec<(Name, Storage)>,
    pub functions: Vec<(Name, Function)>,
    /// Each fact of the first relation is to be fed back to the second, until there are no new ones. That
    /// takes the place of a demand that depends on a negation which in turn depends on it.
    pub deferred: Vec<(Name, Name)>,
    pub fields: Vec<Name>,
    pub vars: Vec<Var>,
    pub definitions: Vec<Name>,
    /// The definition that each unit comes from, if it does.
    pub(super) origins: Vec<(Name, Name)>,
    /// The expression's.
    pub sort: Sort,
}

impl Program {
    pub fn rules(&self) -> impl Iterator<Item = &Rule<Constant>> {
        self.sections.iter().flat_map(|(_, rules)| rules)
    }

    /// What a relation is part of, in words.
    pub fn subject_of(&self, relation: &str) -> String {
        let unit = relation.split('.').next().unwrap_or(relation);
        let definition = self.origins.iter().find(|(name, _)| **name == *unit);
        definition.map_or("the expression".to_owned(), |(_, definition)| format!("`{definition}`"))
    }
}

impl Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Constant::Value(value) => f.write_str(&Names::default().show(value)),
            Constant::Failed => f.write_str("failed"),
            Constant::Nothing => f.write_str("nothing"),
        }
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const WIDTH: usize = 100;
        let fields = self.fields.iter().map(|field| format!(", {field}")).format("");
        let vars = self.vars.iter().map(|var| &var.name).format(", ");
        writeln!(f, "// Given: {}(location{fields}) and {}({vars}).", relations::CELL, relations::VARS)?;
        for (name, function) in &self.functions {
            if let Function::Formula(formula, params) = function {
                let (params, formula) =
                    (params.iter().map(|var| &var.name).format(", "), print::expr(formula));
                writeln!(f, "// @{name}({params}) is {}", formula.split_whitespace().format(" "))?;
            }
        }
        for (asked, fed) in &self.deferred {
            writeln!(f, "// Each fact of {asked} is fed back to {fed}.")?;
        }
        for (heading, rules) in &self.sections {
            writeln!(f, "\n// {heading}")?;
            for rule in rules {
                let how = match self.storage.iter().find(|(name, _)| *name == rule.head.relation) {
                    Some((_, Storage::Twice)) => "  // if derived twice".to_owned(),
                    Some((_, Storage::Gathered(by))) => format!("  // the last column gathered by @{by}"),
                    _ => String::new(),
                };
                match rule.to_string() {
                    line if line.chars().count() <= WIDTH => writeln!(f, "{line}{how}")?,
                    _ => writeln!(f, "{} :-{how}\n    {}.", rule.head, rule.body.iter().format(",\n    "))?,
                }
            }
        }
        Ok(())
    }
}
