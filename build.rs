//! Sees to it that the binary finds libz3: at link time, or with a message that says what to install, and when it runs.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

const MISSING: &str = "cannot find libz3, the library of the Z3 solver (4.8.12 or later). Either install it:
    Debian, Ubuntu:  sudo apt install libz3-dev
    Fedora:          sudo dnf install z3-devel
    macOS:           brew install z3 pkgconf
or, in a checkout of framelog, use `scripts/cargo` in place of `cargo`: it fetches Z3 and needs no root.
If you have libz3 already, set Z3_LIBRARY_PATH_OVERRIDE to its folder.";

fn main() {
    // The z3-sys crate adds this folder to the linker's search path, but not to the loader's.
    let folder = variable("Z3_LIBRARY_PATH_OVERRIDE");
    if let Some(path) =
        variable("FRAMELOG_RPATH").or(folder.clone()).filter(|_| variable("CARGO_CFG_UNIX").is_some())
    {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{path}");
    }
    let known_to_pkg_config =
        variable("Z3_NO_PKG_CONFIG").is_none() && succeeds(Command::new("pkg-config").arg("z3"));
    if !known_to_pkg_config && !links(folder) {
        MISSING.lines().for_each(|line| println!("cargo::error={line}"));
    }
}

fn variable(name: &str) -> Option<String> {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).ok()
}

/// Whether an empty program links against libz3, with the flags that the real one will get.
fn links(folder: Option<String>) -> bool {
    let cargo = |name: &str| env::var(name).unwrap_or_default();
    let out = PathBuf::from(cargo("OUT_DIR"));
    let library = if cargo("CARGO_CFG_TARGET_ENV") == "msvc" { "libz3" } else { "z3" };
    fs::write(out.join("probe.rs"), "fn main() {}").expect("OUT_DIR is writable");
    let mut rustc = Command::new(cargo("RUSTC"));
    rustc.arg(out.join("probe.rs")).arg("--out-dir").arg(&out).args([
        "--target",
        &cargo("TARGET"),
        "-l",
        library,
    ]);
    rustc.args(cargo("CARGO_ENCODED_RUSTFLAGS").split('\x1f').filter(|flag| !flag.is_empty()));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    succeeds(rustc.args(folder.map(|folder| format!("-Lnative={folder}"))))
}

fn succeeds(command: &mut Command) -> bool {
    command.output().is_ok_and(|output| output.status.success())
}
