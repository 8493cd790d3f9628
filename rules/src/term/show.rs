//! Terms as text, for people who read dumped queries and rules.

use super::{Head, Terms};

impl Terms {
    /// What to call a symbol. Nothing may depend on it, as it comes from the user's names.
    pub(crate) fn label(&self, head: Head) -> String {
        match head {
            Head::Read(field) => self.field_name(field).to_string(),
            Head::Apply(id) => self.relation(id).label.clone(),
            Head::Earlier(id) => format!("earlier.{}", self.relation(id).label),
            Head::Witness(_) => "witness".to_owned(),
            _ => {
                self.labels.get(&head).map_or_else(|| format!("{head:?}").to_lowercase(), ToString::to_string)
            }
        }
    }
}

impl Terms {
    pub fn show(&self, t: super::Term) -> String {
        use super::Ty;
        let args = || self.args(t).iter().map(|&a| self.show(a)).collect::<Vec<_>>().join(",");
        match (self.ty(t), self.head(t)) {
            (Ty::Heap, _) => format!("h{}.{}", self.rank(t).age, t.0),
            (Ty::Point, _) => format!("@{}.{}", self.rank(t).age, t.0),
            (_, Head::Numeral(_)) => self.numeral(t).unwrap().to_string(),
            (_, Head::Witness(_)) => format!("w{}", t.0),
            (_, Head::Fresh(n)) => format!("{}{n}", self.label(self.head(t))),
            (_, Head::Single) => format!("{{{}}}", args()),
            _ if self.rank(t).size > 300 => format!("big{}", t.0),
            (_, head) if self.args(t).is_empty() => self.label(head),
            (_, head) => format!("{}({})", self.label(head), args()),
        }
    }
}
