//! Finds and loads libclang, with the headers that belong to the compiler, such as `stddef.h`.

use std::cmp::Reverse;
use std::ffi::CStr;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{env, fs};

use super::functions::Functions;
use crate::reader::ReadError;

/// The first version that tells the kinds of operators.
const OLDEST: u32 = 17;

/// Where `scripts/cargo` has fetched it to.
const FETCHED: Option<&str> = option_env!("FRAMELOG_LIBCLANG_FOLDER");

const SYSTEM_FOLDERS: &[&str] = &[
    "/usr/lib64",
    "/usr/lib",
    "/usr/local/lib",
    "/opt/homebrew/opt/llvm/lib",
    "/usr/local/opt/llvm/lib",
    "/Library/Developer/CommandLineTools/usr/lib",
];

pub(super) struct Library {
    functions: Functions,
    /// The folder whose `include` has the builtin headers.
    pub(super) resources: PathBuf,
    _handle: libloading::Library,
}

static LIBRARY: OnceLock<Result<Library, ReadError>> = OnceLock::new();

pub(super) fn load() -> Result<&'static Library, ReadError> {
    LIBRARY.get_or_init(find).as_ref().map_err(Clone::clone)
}

pub(super) fn functions() -> &'static Functions {
    match LIBRARY.get() {
        Some(Ok(library)) => &library.functions,
        _ => unreachable!("no handle exists before the library is loaded"),
    }
}

fn find() -> Result<Library, ReadError> {
    let chosen = env::var_os("LIBCLANG_PATH").filter(|path| !path.is_empty()).map(PathBuf::from);
    let places = chosen.clone().map_or_else(usual_folders, |path| vec![path]);
    let mut reasons = Vec::new();
    for path in places.iter().flat_map(|place| libraries_at(place)) {
        match open(&path) {
            Ok(library) => return Ok(library),
            Err(reason) => reasons.push(format!("{}: {reason}", path.display())),
        }
    }
    if let Some(path) = chosen.filter(|_| reasons.is_empty()) {
        reasons.push(format!("LIBCLANG_PATH is {}, where there is none.", path.display()));
    }
    Err(ReadError::NoLibrary(reasons))
}

fn usual_folders() -> Vec<PathBuf> {
    let mut folders = Vec::new();
    if let Some(own) = env::current_exe().ok().as_deref().and_then(Path::parent) {
        // In `/usr/bin`, the second is a folder of the system's, which is as good.
        folders.extend([own.join("lib"), own.join("../lib")]);
    }
    folders.extend(FETCHED.map(PathBuf::from));
    let versioned = newest_first(Path::new("/usr/lib"), |name| name.starts_with("llvm"));
    folders.extend(versioned.iter().map(|folder| folder.join("lib")));
    folders.extend(SYSTEM_FOLDERS.iter().map(PathBuf::from));
    folders
}

fn libraries_at(place: &Path) -> Vec<PathBuf> {
    if place.is_file() {
        return vec![place.to_owned()];
    }
    // Such as `libclang.so.19.1` and `libclang-19.so.1`, but not `libclang-cpp.so`.
    newest_first(place, |name| {
        name.strip_prefix("libclang").is_some_and(|rest| {
            let rest = rest.trim_start_matches(|c: char| c == '-' || c.is_ascii_digit());
            rest.starts_with(".so") || rest == ".dylib"
        })
    })
}

fn newest_first(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<_> = entries
        .filter_map(|entry| entry.file_name().into_string().ok())
        .filter(|name| is_wanted(name))
        .collect();
    names.sort_by_key(|name| (Reverse(first_number(name)), name.clone()));
    names.iter().map(|name| folder.join(name)).collect()
}

fn first_number(text: &str) -> Option<u32> {
    text.split(|c: char| !c.is_ascii_digit()).find(|digits| !digits.is_empty())?.parse().ok()
}

fn open(path: &Path) -> Result<Library, String> {
    // SAFETY: loading runs the library's initialisers, which for libclang have no preconditions.
    let handle = unsafe { libloading::Library::new(path) }.map_err(|error| error.to_string())?;
    let functions = Functions::of(&handle).map_err(|_| format!("it is not libclang {OLDEST} or later"))?;
    // SAFETY: the string ends with a zero, and is read before it is disposed of.
    let version = unsafe {
        let text = (functions.clang_getClangVersion)();
        let version = first_number(&CStr::from_ptr((functions.clang_getCString)(text)).to_string_lossy());
        (functions.clang_disposeString)(text);
        version.unwrap_or(OLDEST)
    };
    let resources = resources(path, version).ok_or("its builtin headers, such as stddef.h, are missing")?;
    Ok(Library { functions, resources, _handle: handle })
}

fn resources(library: &Path, version: u32) -> Option<PathBuf> {
    let folder = library.parent()?;
    let parents = [
        folder,
        &folder.join("../lib"),
        Path::new(&format!("/usr/lib/llvm-{version}/lib")),
        Path::new("/usr/lib"),
    ]
    .map(|parent| parent.join("clang"));
    let versioned =
        parents.iter().flat_map(|parent| newest_first(parent, |name| first_number(name) == Some(version)));
    // The wheel has them in `resource`.
    let mut candidates = std::iter::once(folder.join("resource")).chain(versioned);
    candidates.find(|candidate| candidate.join("include/stddef.h").is_file())?.canonicalize().ok()
}
