//! Terms as text, for people who read dumped queries and rules.

use super::{Head, Relation, Role, Term, Terms};

impl Terms {
    /// The term written out in full, which for one that shares much is very long.
    pub fn show(&self, term: Term) -> String {
        let head = self.numeral(term).map_or_else(|| self.label(self.head(term)), ToString::to_string);
        match self.args(term) {
            [] => format!("{head}:{term}"),
            args => format!("{head}({})", itertools::join(args.iter().map(|&arg| self.show(arg)), ", ")),
        }
    }

    /// What to call a symbol. Nothing may depend on it, as it comes from the user's names.
    pub fn label(&self, head: Head) -> String {
        match head {
            Head::Read(field) => self.field_name(field).to_string(),
            Head::Apply(id) => {
                let Relation { meaning, role, .. } = self.relation(id);
                let prefix = match role {
                    Role::Predicate | Role::Function => "",
                    Role::Support => "sp.",
                    Role::Ends => "ends.",
                };
                format!("{prefix}{}", meaning.definition)
            }
            Head::Earlier(id) => format!("earlier.{}", self.label(Head::Apply(id))),
            Head::Witness(_) => "witness".to_owned(),
            _ => {
                self.labels.get(&head).map_or_else(|| format!("{head:?}").to_lowercase(), ToString::to_string)
            }
        }
    }
}
