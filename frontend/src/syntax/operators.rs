//! The operators of `.fl`, their signs and their precedence.

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Iff,
    Implies,
    Or,
    And,
    Star,
    Comparison,
    Sum,
    Product,
    Unary,
    Atom,
}

impl Level {
    pub(crate) fn tighter(self) -> Level {
        match self {
            Level::Iff => Level::Implies,
            Level::Implies => Level::Or,
            Level::Or => Level::And,
            Level::And => Level::Star,
            Level::Star => Level::Comparison,
            Level::Comparison => Level::Sum,
            Level::Sum => Level::Product,
            Level::Product => Level::Unary,
            Level::Unary | Level::Atom => Level::Atom,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Iff,
    Implies,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    In,
    NotIn,
    PointsTo,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Intersect,
    /// `+` and `<=` for sets only, as `.fsl` has them.
    Union,
    Subset,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Chain {
    And,
    Or,
    Star,
}

impl Binary {
    pub(crate) fn sign(self) -> &'static str {
        match self {
            Self::Iff => "<==>",
            Self::Implies => "==>",
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Lt => "<",
            Self::Le | Self::Subset => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
            Self::In => "in",
            Self::NotIn => "!in",
            Self::PointsTo => "|->",
            Self::Add | Self::Union => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Mod => "%",
            Self::Intersect => "&",
        }
    }

    pub(crate) fn level(self) -> Level {
        match self {
            Self::Iff => Level::Iff,
            Self::Implies => Level::Implies,
            Self::Add | Self::Union | Self::Sub => Level::Sum,
            Self::Mul | Self::Div | Self::Mod | Self::Intersect => Level::Product,
            _ => Level::Comparison,
        }
    }
}

impl Chain {
    pub(crate) fn sign(self) -> &'static str {
        match self {
            Self::And => "&&",
            Self::Or => "||",
            Self::Star => "**",
        }
    }

    pub(crate) fn level(self) -> Level {
        match self {
            Self::And => Level::And,
            Self::Or => Level::Or,
            Self::Star => Level::Star,
        }
    }
}
