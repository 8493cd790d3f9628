//! Which attributes leave the meaning of a function or a variable as it is.

use clang_sys::*;

use super::{Converter, Supported};
use crate::reader::clang::Cursor;
use crate::tree::{Position, Statement, StatementKind};

/// These steer warnings, optimisation or placement, or promise something that the proof does not rely on.
const HARMLESS: &str = "_Alignas _Noreturn access alignas aligned alloc_align alloc_size always_inline annotate \
    artificial assume_aligned availability cdecl cold const deprecated diagnose_if error flatten format format_arg \
    gnu_inline hot leaf malloc maybe_unused minsize mode no_instrument_function no_sanitize no_sanitize_address \
    no_sanitize_memory no_sanitize_thread no_stack_protector nocommon nodebug nodiscard noescape noinline nonnull \
    nonstring noreturn nothrow optnone pure retain returns_nonnull sentinel unavailable unused used visibility \
    warn_unused_result warning";

/// They return twice, or elsewhere.
const JUMPS: &[&str] =
    &["setjmp", "sigsetjmp", "longjmp", "siglongjmp", "vfork", "getcontext", "setcontext", "swapcontext"];

impl<'u> Converter<'u> {
    /// Whether all these declarations of one function or variable are plain.
    pub(super) fn check_declarations(&self, declarations: &[Cursor<'u>]) -> Supported<()> {
        for &declaration in declarations {
            let is_function = declaration.kind() == CXCursor_FunctionDecl;
            let name = declaration.spelling();
            if is_function && JUMPS.contains(&name.trim_start_matches("__builtin").trim_start_matches('_')) {
                return Err(format!("`{name}`"));
            }
            if declaration.is_thread_local() {
                return Err("thread-local variables".to_owned());
            }
            for attribute in declaration.children().into_iter().filter(|child| child.is_attribute()) {
                let place = attribute.location();
                // What clang knows of a library function, it adds at the function's name or nowhere.
                let is_at_name = |other: &Cursor| other.location().number() == place.number();
                let is_librarys =
                    place.number() == 0 || place.is_in_system_header() || declarations.iter().any(is_at_name);
                if attribute.kind() == CXCursor_AsmLabelAttr && !place.is_in_system_header() {
                    return Err(format!("`{name}`, which has another name in assembly"));
                }
                if attribute.kind() == CXCursor_VisibilityAttr || (is_function && is_librarys) {
                    continue;
                }
                let attribute = self.attribute_name(attribute);
                if !HARMLESS.split(' ').any(|known| known == attribute)
                    && !is_placement(&attribute, is_function)
                {
                    return Err(format!("the attribute `{attribute}` of `{name}`"));
                }
            }
        }
        Ok(())
    }

    /// `cleanup` for `__cleanup__(f)` and for `gnu::cleanup(f)`.
    fn attribute_name(&self, attribute: Cursor<'u>) -> String {
        let words: Vec<_> = self.words(attribute).take(3).collect();
        let name = match &words[..] {
            [_, separator, name] if separator == "::" => name,
            [name, ..] => name,
            [] => "",
        };
        name.strip_prefix("__").and_then(|name| name.strip_suffix("__")).unwrap_or(name).to_owned()
    }

    /// The tokens from the start of a node, where it is spelled.
    pub(super) fn words(&self, cursor: Cursor<'u>) -> impl Iterator<Item = String> + use<'u> {
        self.sources.unit.tokens_from(cursor.start()).map(|token| token.spelling())
    }

    /// The statement inside `[[fallthrough]];`, or the loop after a hint such as `#pragma unroll`.
    pub(super) fn without_attributes(&self, statement: Cursor<'u>) -> Cursor<'u> {
        if statement.kind() != CXCursor_UnexposedStmt {
            return statement;
        }
        let falls_through =
            || self.words(statement).take(6).any(|word| word.trim_matches('_') == "fallthrough");
        match statement.children()[..] {
            [inner] if matches!(inner.kind(), CXCursor_ForStmt | CXCursor_WhileStmt | CXCursor_DoStmt) => {
                inner
            }
            [inner] if inner.kind() == CXCursor_NullStmt && falls_through() => inner,
            _ => statement,
        }
    }

    /// `main` starts with the globals as they are initialised, unless other code runs before it.
    pub(super) fn guard_main(&mut self, declarations: &[Cursor<'u>]) {
        let Some(main) = self.unit.functions.iter().position(|function| &*function.name == "main") else {
            return;
        };
        let runs_by_itself = |declaration: &&Cursor<'u>| {
            let mut attributes = declaration.children().into_iter().filter(|child| child.is_attribute());
            attributes.any(|attribute| match self.attribute_name(attribute).as_str() {
                "constructor" | "destructor" => true,
                name => name == "section" && declaration.kind() == CXCursor_VarDecl,
            })
        };
        let Some(&other) = declarations.iter().find(runs_by_itself) else { return };
        let kind = StatementKind::Unsupported("code that may run before or after `main`".to_owned());
        let position = Position { span: self.sources.name_span(other), in_macro: None };
        if let Some(body) = &mut self.unit.functions[main].body {
            body.statements.insert(0, Statement { kind, position });
        }
    }
}

/// A variable's section may be one that is not initialised, or whose pointers are called at start-up.
fn is_placement(attribute: &str, is_function: bool) -> bool {
    attribute == "section" && is_function
}
