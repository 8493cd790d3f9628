//! Vocabularies with their inferred facts and compiled rules, made once for all the tasks that share one.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use framelog_frontend::core::Lemma;
use framelog_rules::smt::{Answer, Query};
use framelog_rules::tier::Program;
use framelog_rules::vc::{Basis, Vocabulary};
use rustc_hash::FxHashMap;

use super::{Error, Link};

/// A long watch forgets its theories at this many, rather than grow for ever.
const REMEMBERED_THEORIES: usize = 2_000;

pub(super) struct Theory {
    pub(super) vocabulary: Vocabulary,
    pub(super) program: Program,
    pub(super) basis: Basis,
    /// Its lemmas, once some proof has needed them.
    pub(super) discovered: Mutex<Option<Arc<[Arc<Lemma>]>>>,
}

#[derive(Clone, Default)]
pub(super) struct Theories(Arc<Mutex<FxHashMap<Basis, Arc<Theory>>>>);

impl Theories {
    pub(super) fn get(&self, basis: Basis, link: &mut Link) -> Result<Arc<Theory>, Error> {
        if let Some(known) = self.lock().get(&basis) {
            return Ok(known.clone());
        }
        let mut failure = None;
        let mut oracle = |query: &Query| {
            if failure.is_some() || link.setback.is_some() {
                return false;
            }
            let reply = link.ask(query, link.options.timeout).map_err(|error| failure = Some(error));
            matches!(reply, Ok(Ok(Answer::Entailed { goals, .. })) if !goals.contains(&false))
        };
        let mut vocabulary = Vocabulary::new(&basis, &mut oracle)?;
        failure.map_or(Ok(()), Err)?;
        let program = Program::new(&mut vocabulary);
        let theory =
            Arc::new(Theory { vocabulary, program, basis: basis.clone(), discovered: Mutex::default() });
        // Another run might infer more.
        if link.setback.is_some() {
            return Ok(theory);
        }
        let mut theories = self.lock();
        if theories.len() >= REMEMBERED_THEORIES {
            theories.clear();
        }
        Ok(theories.entry(basis).or_insert(theory).clone())
    }

    fn lock(&self) -> MutexGuard<'_, FxHashMap<Basis, Arc<Theory>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
