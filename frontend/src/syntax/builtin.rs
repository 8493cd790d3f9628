//! The built-in functions. Their names are no keywords, so a declaration may take one.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Builtin {
    Acc,
    Sp,
    Old,
    Min,
    Max,
    Complement,
    Len,
    Alloc,
    Free,
}

impl Builtin {
    const ALL: [Self; 9] = [
        Self::Acc,
        Self::Sp,
        Self::Old,
        Self::Min,
        Self::Max,
        Self::Complement,
        Self::Len,
        Self::Alloc,
        Self::Free,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Acc => "acc",
            Self::Sp => "sp",
            Self::Old => "old",
            Self::Min => "min",
            Self::Max => "max",
            Self::Complement => "complement",
            Self::Len => "len",
            Self::Alloc => "alloc",
            Self::Free => "free",
        }
    }

    pub(crate) fn arity(self) -> usize {
        match self {
            Self::Alloc => 0,
            Self::Min | Self::Max => 2,
            _ => 1,
        }
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|builtin| builtin.name() == name)
    }
}
