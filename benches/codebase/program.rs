//! The generated programs, in a form that can be written both for framelog and for Viper.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    List,
    Tree,
}

impl Shape {
    pub(crate) fn predicate(self) -> &'static str {
        match self {
            Shape::List => "list",
            Shape::Tree => "tree",
        }
    }

    pub(crate) fn measure(self) -> &'static str {
        match self {
            Shape::List => "len",
            Shape::Tree => "size",
        }
    }

    pub(crate) fn links(self) -> &'static [&'static str] {
        match self {
            Shape::List => &["next"],
            Shape::Tree => &["left", "right"],
        }
    }
}

/// Expressions are `.fl` text.
#[derive(Clone)]
pub(crate) enum Statement {
    /// Of a location.
    Declare(String, String),
    Assign(String, String),
    /// Declares its variable.
    Alloc(String),
    Free(String),
    /// Assigns to `r`.
    Call {
        callee: String,
        root: String,
        key: String,
    },
    If(String, Vec<Statement>, Vec<Statement>),
    While {
        condition: String,
        invariants: Vec<String>,
        body: Vec<Statement>,
    },
    /// Only Viper needs this and the next.
    Unfold(String),
    Fold(String),
}

/// It takes a structure `x` and a key `k`, and returns a structure `r` of the same shape with `growth` more nodes.
#[derive(Clone)]
pub(crate) struct Procedure {
    pub(crate) name: String,
    pub(crate) shape: Shape,
    pub(crate) growth: usize,
    pub(crate) body: Vec<Statement>,
}

pub(crate) struct File {
    pub(crate) name: String,
    pub(crate) imports: Vec<String>,
    pub(crate) procedures: Vec<Procedure>,
}
