//! What C's names mean where an annotation stands.

use clang_sys::*;
use rustc_hash::FxHashMap;

use super::{Converter, Supported};
use crate::annotation::tree::Outer;
use crate::annotation::{self, Macro, Parsed};
use crate::reader::clang::Cursor;
use crate::reader::source::{Annotation, Point};
use crate::tree::{Record, RecordId, Type};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Tag(String),
    Ordinary(String),
}

pub(super) type Binding<'u> = (Key, Cursor<'u>);

/// The first declaration of each name at file level.
pub(super) type FileScope<'u> = FxHashMap<Key, Cursor<'u>>;

struct Scope<'a, 'u> {
    converter: &'a mut Converter<'u>,
    point: &'a Point,
}

/// The names that a declaration brings into its scope, with the tags and enumerators inside a struct.
fn add_bindings<'u>(declaration: Cursor<'u>, bindings: &mut Vec<Binding<'u>>) {
    match declaration.kind() {
        CXCursor_StructDecl | CXCursor_UnionDecl | CXCursor_EnumDecl => {
            // libclang calls an untagged type by its typedef.
            let name = declaration.spelling();
            if declaration.ty().spelling() != name {
                bindings.push((Key::Tag(name), declaration));
            }
            declaration.children().into_iter().for_each(|child| add_bindings(child, bindings));
        }
        CXCursor_TypedefDecl
        | CXCursor_VarDecl
        | CXCursor_ParmDecl
        | CXCursor_FunctionDecl
        | CXCursor_EnumConstantDecl => {
            bindings.push((Key::Ordinary(declaration.spelling()), declaration));
        }
        _ => {}
    }
}

fn is_variable(declaration: Cursor) -> bool {
    matches!(declaration.kind(), CXCursor_VarDecl | CXCursor_ParmDecl)
}

impl<'u> Converter<'u> {
    pub(super) fn parse(&mut self, annotation: &Annotation) -> Parsed {
        let (sources, file) = (self.sources, annotation.span.file);
        let mut scope = Scope { converter: self, point: &annotation.point };
        annotation::parse(sources.text(file), file, &annotation.pieces, &mut scope)
    }

    /// Brings a declaration into the current block's scope.
    pub(super) fn bind(&mut self, declaration: Cursor<'u>) {
        add_bindings(declaration, &mut self.frame.bindings);
    }

    /// An annotation would take such an enumerator for the variable.
    pub(super) fn check_hides_no_variable(&self, declaration: Cursor<'u>) -> Supported<()> {
        let mut new = Vec::new();
        add_bindings(declaration, &mut new);
        if new.iter().any(|(key, _)| self.in_block(key).is_some_and(is_variable)) {
            return Err("an enumerator that hides a variable".to_owned());
        }
        Ok(())
    }

    fn in_block(&self, key: &Key) -> Option<Cursor<'u>> {
        self.frame.bindings.iter().rfind(|(other, _)| other == key).map(|&(_, declaration)| declaration)
    }

    fn in_file(&self, key: &Key) -> Option<Cursor<'u>> {
        let scope = self.file_scope.get_or_init(|| {
            let mut bindings = Vec::new();
            self.top_level.iter().for_each(|&declaration| add_bindings(declaration, &mut bindings));
            bindings.into_iter().rev().collect()
        });
        scope.get(key).copied()
    }
}

impl<'u> Scope<'_, 'u> {
    fn ordinary(&self, name: &str) -> Option<Cursor<'u>> {
        let (converter, key) = (&self.converter, Key::Ordinary(name.to_owned()));
        let is_earlier =
            |declaration: &Cursor<'u>| converter.sources.point(declaration.location()) < *self.point;
        converter.in_block(&key).or_else(|| converter.in_file(&key).filter(is_earlier))
    }
}

impl annotation::Scope for Scope<'_, '_> {
    fn macro_named(&mut self, name: &str) -> Option<Macro> {
        self.converter.macros.at(name, self.point)
    }

    fn typedef(&mut self, name: &str) -> Option<Type> {
        let declaration =
            self.ordinary(name).filter(|declaration| declaration.kind() == CXCursor_TypedefDecl)?;
        Some(self.converter.ty(declaration.ty()))
    }

    /// As in C, a tag may be named before it is declared.
    fn tagged(&mut self, keyword: &str, tag: &str) -> Option<Type> {
        let key = Key::Tag(tag.to_owned());
        let declaration = self.converter.in_block(&key).or_else(|| self.converter.in_file(&key))?;
        let kinds =
            [("struct", CXCursor_StructDecl), ("union", CXCursor_UnionDecl), ("enum", CXCursor_EnumDecl)];
        kinds.contains(&(keyword, declaration.kind())).then(|| self.converter.ty(declaration.ty()))
    }

    fn basic(&mut self, canonical_spelling: &str) -> Option<Type> {
        self.converter.basic_type(canonical_spelling)
    }

    fn outer(&mut self, name: &str) -> Option<Outer> {
        let declaration = self.ordinary(name)?;
        match declaration.kind() {
            CXCursor_EnumConstantDecl => match self.converter.ty(declaration.ty()) {
                Type::Int(ty) if ty.size <= 8 => {
                    Some(Outer::Enumerator(declaration.enumerator_value(ty.is_signed)))
                }
                _ => None,
            },
            CXCursor_FunctionDecl => Some(Outer::Function(self.converter.function(declaration).id)),
            CXCursor_VarDecl if !self.converter.frame.local_ids.contains_key(&declaration) => {
                Some(Outer::Global(self.converter.global(declaration).id))
            }
            _ => None,
        }
    }

    fn size_of(&mut self, ty: &Type) -> Option<u64> {
        self.converter.size_of(ty)
    }

    fn record(&mut self, id: RecordId) -> Record {
        self.converter.unit.records[id.0 as usize].clone()
    }
}
