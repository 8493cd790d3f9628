//! The way from a type to one of its parts.

use framelog_c::tree::{Type, Unit};

/// In bytes, and at least 1, so that it can divide an offset.
pub(super) fn stride(unit: &Unit, ty: &Type) -> i64 {
    unit.size_of(ty).and_then(|size| i64::try_from(size).ok()).unwrap_or(1).max(1)
}

/// The designators, such as `.link[1]`, of the outermost part that starts at an offset and has the `wanted` type.
pub(super) fn path(unit: &Unit, whole: &Type, offset: i64, wanted: Option<&Type>) -> Option<String> {
    if offset == 0 && wanted.is_none_or(|wanted| wanted == whole) {
        return Some(String::new());
    }
    match whole {
        Type::Array(element, _) => {
            let size = stride(unit, element);
            Some(format!("[{}]{}", offset / size, path(unit, element, offset % size, wanted)?))
        }
        Type::Record(id) => unit.records[id.0 as usize].members.iter().find_map(|member| {
            let inner = offset - member.offset as i64;
            let rest = (0..stride(unit, &member.ty))
                .contains(&inner)
                .then(|| path(unit, &member.ty, inner, wanted))??;
            Some(if member.name.is_empty() { rest } else { format!(".{}{rest}", member.name) })
        }),
        _ => None,
    }
}

pub(super) fn pointee(ty: &Type) -> Option<&Type> {
    match ty {
        Type::Pointer(to) if **to != Type::Void => Some(to),
        _ => None,
    }
}

/// As a variable is declared, such as `int *p`.
pub(super) fn declaration(unit: &Unit, ty: &Type, declarator: &str) -> String {
    let spelling = unit.spelling(ty);
    let tight =
        || if declarator.starts_with('*') { format!("({declarator})") } else { declarator.to_owned() };
    match (ty, spelling.split_once('(')) {
        (Type::Pointer(to), _) => declaration(unit, to, &format!("*{declarator}")),
        (Type::Array(element, count), _) => declaration(unit, element, &format!("{}[{count}]", tight())),
        (Type::Function(_), Some((result, params))) => format!("{result}{}({params}", tight()),
        _ => format!("{spelling} {declarator}"),
    }
}
