//! Files and places in them.

use std::marker::PhantomData;
use std::path::PathBuf;
use std::ptr::null_mut;

use clang_sys::{CXFile, CXSourceLocation};

use super::string;

/// clang's mark on a location within a macro's expansion.
const IN_MACRO: u32 = 1 << 31;

/// A file under one of its names.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct File<'u>(pub(super) CXFile, PhantomData<&'u ()>);

impl File<'_> {
    pub(super) fn new(file: CXFile) -> Option<Self> {
        (!file.is_null()).then_some(Self(file, PhantomData))
    }

    pub(crate) fn name(self) -> PathBuf {
        string(call!(clang_getFileName(self.0))).into()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Location<'u>(pub(super) CXSourceLocation, PhantomData<&'u ()>);

impl<'u> Location<'u> {
    pub(super) fn new(location: CXSourceLocation) -> Self {
        Self(location, PhantomData)
    }

    /// clang gives each inclusion of a file and each expansion of a macro a range of numbers, one for each byte, in the
    /// order in which it enters them. Nothing else in libclang tells two inclusions of a file apart.
    pub(crate) fn number(self) -> u32 {
        self.0.int_data & !IN_MACRO
    }

    pub(crate) fn is_in_macro(self) -> bool {
        self.0.int_data & IN_MACRO != 0
    }

    pub(crate) fn is_in_system_header(self) -> bool {
        call!(clang_Location_isInSystemHeader(self.0)) != 0
    }

    /// The file and offset. Within a macro, those of its outermost use. Predefined text has no file.
    pub(crate) fn expanded(self) -> (Option<File<'u>>, u32) {
        let (mut file, mut offset) = (null_mut(), 0);
        call!(clang_getExpansionLocation(self.0, &mut file, null_mut(), null_mut(), &mut offset));
        (File::new(file), offset)
    }

    /// Likewise, but a macro's argument is where it is written.
    pub(crate) fn written(self) -> (Option<File<'u>>, u32) {
        let (mut file, mut offset) = (null_mut(), 0);
        call!(clang_getFileLocation(self.0, &mut file, null_mut(), null_mut(), &mut offset));
        (File::new(file), offset)
    }
}
