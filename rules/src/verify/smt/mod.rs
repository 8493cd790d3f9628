//! Quantifier-free queries over uninterpreted functions and integers: all that a solver ever sees.

mod print;

use framelog_core::intern::Interner;
use num_bigint::BigInt;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Sort {
    Bool,
    Int,
    /// One of several uninterpreted sorts.
    Opaque(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FunctionId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId(u32);
framelog_core::impl_id!(NodeId);

impl FunctionId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Function {
    pub domain: Vec<Sort>,
    pub range: Sort,
    /// For people who read dumps. It is left out of what the solver gets and of what keys its answer.
    #[serde(skip)]
    label: String,
}

/// These mean what they do in SMT-LIB.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operator {
    Bool(bool),
    Int(Box<BigInt>),
    Apply(FunctionId),
    Not,
    And,
    Or,
    Ite,
    Eq,
    Lt,
    Le,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Node {
    pub operator: Operator,
    /// Each is earlier in the query than this node.
    pub args: SmallVec<[NodeId; 4]>,
}

/// Declarations, shared terms and assertions. Whoever builds one keeps it well sorted.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Formulas {
    functions: Vec<Function>,
    nodes: Interner<NodeId, Node>,
    assertions: Vec<NodeId>,
    /// Why each assertion holds, for people who read dumps.
    #[serde(skip)]
    reasons: Vec<&'static str>,
    schema: Option<Schema>,
}

/// One formula that is asserted at many elements, most of which no proof needs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Schema {
    pub formula: NodeId,
    /// The constant in the formula that an element takes the place of.
    pub placeholder: NodeId,
    pub instances: Vec<Instance>,
}

impl Schema {
    pub(crate) const AT_ELEMENT: &str = "comparison of collections at an element";
    pub(crate) const WITNESS: &str = "witness of a comparison that fails";
}

/// The schema at an element, and a further assertion. Both are of no use while `unless` is true, so a solver may
/// assume that it is, and turn to them only when that assumption gets in the way.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Instance {
    pub element: NodeId,
    pub assertion: NodeId,
    /// A Boolean constant.
    pub unless: NodeId,
}

impl Formulas {
    pub(crate) fn declare(&mut self, label: String, domain: Vec<Sort>, range: Sort) -> FunctionId {
        self.functions.push(Function { domain, range, label });
        FunctionId(self.functions.len() as u32 - 1)
    }

    pub(crate) fn node(&mut self, operator: Operator, args: &[NodeId]) -> NodeId {
        self.nodes.intern(Node { operator, args: args.into() })
    }

    /// Like [`node`](Self::node), with Boolean constants worked out.
    pub(crate) fn simplified(&mut self, operator: Operator, args: &[NodeId]) -> NodeId {
        let truth = |node: &NodeId| match self.nodes[*node].operator {
            Operator::Bool(value) => Some(value),
            _ => None,
        };
        match (&operator, args) {
            (Operator::Not, [only]) if truth(only).is_some() => {
                self.node(Operator::Bool(truth(only) == Some(false)), &[])
            }
            (Operator::Ite, [condition, then, otherwise])
                if truth(condition).is_some() || then == otherwise =>
            {
                *if truth(condition) == Some(true) { then } else { otherwise }
            }
            (Operator::Eq, [a, b]) if a == b => self.node(Operator::Bool(true), &[]),
            (Operator::Eq, &[a, b]) => self.node(operator, &[a.min(b), a.max(b)]),
            (Operator::And | Operator::Or, _) => {
                let unit = operator == Operator::And;
                let open: SmallVec<[NodeId; 4]> =
                    args.iter().copied().filter(|arg| truth(arg) != Some(unit)).collect();
                match open[..] {
                    _ if open.iter().any(|arg| truth(arg).is_some()) => self.node(Operator::Bool(!unit), &[]),
                    [] => self.node(Operator::Bool(unit), &[]),
                    [only] => only,
                    _ => self.node(operator, &open),
                }
            }
            _ => self.node(operator, args),
        }
    }

    pub(crate) fn assert(&mut self, formula: NodeId, reason: &'static str) {
        self.assertions.push(formula);
        self.reasons.push(reason);
    }

    pub(crate) fn set_schema(&mut self, schema: Schema) {
        self.schema = Some(schema);
    }

    pub fn schema(&self) -> Option<&Schema> {
        self.schema.as_ref()
    }

    /// Turns the instances of the schema into plain assertions.
    fn spell_out(&mut self) {
        let Some(Schema { formula, placeholder, instances }) = self.schema.take() else { return };
        for instance in instances {
            let mut copies: Vec<NodeId> = Vec::new();
            for index in 0..=formula.index() {
                let Node { operator, args } = self.nodes[NodeId(index as u32)].clone();
                let args: SmallVec<[NodeId; 4]> = args.iter().map(|arg| copies[arg.index()]).collect();
                copies.push(if index == placeholder.index() {
                    instance.element
                } else {
                    self.node(operator, &args)
                });
            }
            self.assert(instance.assertion, Schema::WITNESS);
            self.assert(copies[formula.index()], Schema::AT_ELEMENT);
        }
    }

    pub fn at(&self, node: NodeId) -> &Node {
        &self.nodes[node]
    }

    pub fn functions(&self) -> &[Function] {
        &self.functions
    }

    pub fn nodes(&self) -> impl ExactSizeIterator<Item = &Node> {
        self.nodes.nodes()
    }

    pub fn assertions(&self) -> &[NodeId] {
        &self.assertions
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Query {
    pub formulas: Formulas,
    pub question: Question,
    /// The solver's budget, in its own steps, so that answers do not depend on the clock.
    pub steps: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Question {
    /// Which goals follow from the assertions and the premises? Answered by [`Answer::Entailed`].
    Entailment { goals: Vec<NodeId>, premises: Vec<NodeId> },
    /// What values may these Boolean and integer terms have together?
    Model { terms: Vec<NodeId> },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Answer {
    /// For each goal whether it follows, and for each premise whether those proofs used it.
    Entailed {
        goals: Vec<bool>,
        premises: Vec<bool>,
    },
    /// A value for each term, with 0 and 1 for false and true.
    Model(Vec<BigInt>),
    NoModel,
    OutOfSteps,
}
