//! The compiler's flags: which of a build's flags to keep, and what to add to them.

use std::path::Path;

use framelog_frontend::limits::ERRORS;

use super::Request;

/// Flags that are kept, and whose value may be the next argument. Where one starts with another, it comes first.
const KEPT_WITH_VALUE: &[&str] = &[
    "-D",
    "-U",
    "-I",
    "-F",
    "-isystem",
    "-iquote",
    "-idirafter",
    "-imacros",
    "-include",
    "-iprefix",
    "-iwithprefixbefore",
    "-iwithprefix",
    "-isysroot",
    "--sysroot",
    "-target",
    "--target",
    "-arch",
    "--std",
    "--gcc-toolchain",
    "--include-directory",
    "--include",
    "--define-macro",
    "--undefine-macro",
];

/// Flags that are dropped together with the next argument.
const DROPPED_WITH_VALUE: &[&str] = &[
    "-o",
    "-x",
    "-MF",
    "-MT",
    "-MQ",
    "-MJ",
    "-L",
    "-l",
    "-T",
    "-u",
    "-z",
    "-B",
    "-Xclang",
    "-Xlinker",
    "-Xassembler",
    "-mllvm",
    "--param",
    "-include-pch",
    "-aux-info",
    "-dumpbase",
    "-dumpdir",
    "-wrapper",
    "--serialize-diagnostics",
];

const KEPT: &[&str] = &[
    "-ansi",
    "-pthread",
    "-undef",
    "-trigraphs",
    "-nostdinc",
    "-nostdlibinc",
    "-nobuiltininc",
    "-O",
    "-O0",
    "-O1",
    "-O2",
    "-O3",
    "-Os",
    "-Oz",
    "-Og",
    "-Ofast",
];

/// The `-f` flags that change types, layouts, the language or a predefined macro, without `no-` and any value.
const KEPT_FEATURES: &[&str] = &[
    "signed-char",
    "unsigned-char",
    "short-enums",
    "short-wchar",
    "pack-struct",
    "signed-bitfields",
    "wrapv",
    "trapv",
    "strict-overflow",
    "strict-aliasing",
    "delete-null-pointer-checks",
    "common",
    "builtin",
    "freestanding",
    "hosted",
    "gnu89-inline",
    "gnu-keywords",
    "gnuc-version",
    "asm",
    "ms-extensions",
    "ms-compatibility",
    "declspec",
    "blocks",
    "dollars-in-identifiers",
    "trigraphs",
    "digraphs",
    "openmp",
    "pic",
    "PIC",
    "pie",
    "PIE",
    "fast-math",
    "strict-flex-arrays",
    "bracket-depth",
    "macro-prefix-map",
    "exec-charset",
];

/// The `-m` flags that do so, likewise.
const KEPT_MACHINE: &[&str] = &[
    "16",
    "32",
    "64",
    "x32",
    "abi",
    "arch",
    "cpu",
    "fpu",
    "float-abi",
    "soft-float",
    "hard-float",
    "thumb",
    "arm",
    "big-endian",
    "little-endian",
    "ms-bitfields",
    "align-double",
    "long-double-64",
    "long-double-80",
    "long-double-128",
    "macosx-version-min",
    "mmx",
    "sse",
    "sse2",
    "sse3",
    "ssse3",
    "sse4",
    "sse4.1",
    "sse4.2",
    "avx",
    "avx2",
    "avx512f",
    "avx512bw",
    "avx512cd",
    "avx512dq",
    "avx512vl",
    "aes",
    "pclmul",
    "sha",
    "bmi",
    "bmi2",
    "popcnt",
    "lzcnt",
    "fma",
    "f16c",
    "cx16",
    "crc32",
];

/// The flags of a compile command that bear on what the code means. The rest could write files, load plugins or be
/// unknown to clang.
pub fn sanitise(arguments: &[String]) -> Vec<String> {
    let mut kept = Vec::new();
    let compiler = arguments.iter().take_while(|argument| !argument.starts_with('-'));
    kept.extend(
        compiler.filter_map(|name| cross_target(name)).take(1).map(|target| format!("--target={target}")),
    );
    let unwrapped = unwrap_preprocessor_flags(arguments);
    let mut rest = unwrapped.into_iter();
    while let Some(argument) = rest.next() {
        if DROPPED_WITH_VALUE.contains(&argument) {
            rest.next();
        } else if KEPT_WITH_VALUE.contains(&argument) {
            kept.extend(rest.next().into_iter().flat_map(|value| [argument, value]).map(str::to_owned));
        } else if is_kept(argument) {
            kept.push(argument.to_owned());
        }
    }
    kept
}

/// `arm-none-eabi` for `/opt/bin/arm-none-eabi-gcc-12`.
fn cross_target(compiler: &str) -> Option<&str> {
    let name = Path::new(compiler).file_name()?.to_str()?;
    let name = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.' || c == '-');
    let target = ["-gcc", "-clang", "-cc"].iter().find_map(|suffix| name.strip_suffix(suffix))?;
    (target.contains('-') || ["avr", "msp430"].contains(&target)).then_some(target)
}

/// `-Wp,-DX,-UY` is `-DX -UY`. CMake wraps the `-include` of a precompiled header in `-Xclang`.
fn unwrap_preprocessor_flags(arguments: &[String]) -> Vec<&str> {
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let (mut unwrapped, mut rest) = (Vec::new(), &arguments[..]);
    loop {
        rest = match rest {
            [] => return unwrapped,
            ["-Xclang", "-include", "-Xclang", header, rest @ ..] => {
                unwrapped.extend(["-include", header]);
                rest
            }
            ["-Xpreprocessor", rest @ ..] => rest,
            [first, rest @ ..] => {
                match first.strip_prefix("-Wp,") {
                    Some(list) => unwrapped.extend(list.split(',')),
                    None => unwrapped.push(first),
                }
                rest
            }
        }
    }
}

fn is_kept(argument: &str) -> bool {
    let is_among = |prefix: &str, names: &[&str]| {
        argument.strip_prefix(prefix).is_some_and(|name| {
            let name = name.strip_prefix("no-").unwrap_or(name);
            names.contains(&name.split_once('=').map_or(name, |(name, _)| name))
        })
    };
    KEPT.contains(&argument)
        || KEPT_WITH_VALUE.iter().chain(&["-std=", "-fno-builtin-"]).any(|flag| argument.starts_with(flag))
        || is_among("-f", KEPT_FEATURES)
        || is_among("-m", KEPT_MACHINE)
}

/// The values of any of these flags, in order, each with its flag. A value is joined to its flag or follows it.
pub(super) fn values<'a>(arguments: &'a [String], flags: &[&'static str]) -> Vec<(&'static str, &'a str)> {
    let (mut found, mut rest) = (Vec::new(), arguments.iter());
    while let Some(argument) = rest.next() {
        match flags.iter().find_map(|&flag| Some((flag, argument.strip_prefix(flag)?))) {
            Some((flag, "")) => found.extend(rest.next().map(|value| (flag, value.as_str()))),
            Some(joined) => found.push(joined),
            None => {}
        }
    }
    found
}

pub(super) fn for_clang(request: &Request) -> Vec<String> {
    let sets_warnings = |flag: &str| {
        flag == "-w" || flag.starts_with("-pedantic") || (flag.starts_with("-W") && !flag.starts_with("-Wp,"))
    };
    let mut flags: Vec<_> = request.arguments.iter().filter(|flag| !sets_warnings(flag)).cloned().collect();
    if let Some((_, root)) = values(&request.arguments, &["--sysroot=", "--sysroot"]).last() {
        flags.push(format!("--sysroot={}", request.directory.join(root).display()));
    }
    // Without `-Xclang`, this flag would change the directory of the whole process.
    flags.extend(["-Xclang".to_owned(), format!("-working-directory={}", request.directory.display())]);
    flags.push(format!("-ferror-limit={ERRORS}"));
    // Fortification only adds checks at run time, and hides `memcpy` and `printf` behind other names.
    flags.extend(["-U_FORTIFY_SOURCE", "-Werror=implicit-function-declaration", "-xc"].map(str::to_owned));
    flags
}
