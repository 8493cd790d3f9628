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
