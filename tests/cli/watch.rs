//! `watch` follows the files however they change.

use std::os::unix::fs::symlink;
use std::path::Path;
use std::{fs, io};

use serde_json::{Value, json};

use crate::fixtures::{GOOD, LEAKY, column, project, save};
use crate::support::{Child, Project, Run, command, eventually, shell};

/// Makes a symbolic link, or redirects it in one step.
pub(crate) fn link(project: &Project, name: &str, target: &str) {
    let draft = project.path().join(".draft");
    symlink(target, &draft).unwrap();
    fs::rename(draft, project.path().join(name)).unwrap();
}

/// Overwrites a file without emptying it first.
pub(crate) fn write_keeping_mtime(path: &Path, text: &str) -> io::Result<()> {
    let mut file = fs::File::options().write(true).open(path)?;
    let modified = file.metadata()?.modified()?;
    io::Write::write_all(&mut file, text.as_bytes())?;
    file.set_len(text.len() as u64)?;
    file.set_modified(modified)
}

/// A change of several steps may take several rounds.
#[track_caller]
fn settles(watch: &mut Child, verified: usize, refuted: usize, errors: usize) -> Value {
    loop {
        let round = watch.json();
        let summary = json!({"verified": verified, "refuted": refuted, "unknown": 0});
        if round["summary"] == summary && column(&round, "errors", "code").len() == errors {
            return round;
        }
    }
}

#[test]
fn every_way_of_saving_is_seen() {
    let project = project(&[("a.fl", GOOD)]);
    let path = |name: &str| project.path().join(name);
    for target in [".", "a.fl"] {
        let mut watch = project.spawn(&["watch", target, "--format=json"]);
        settles(&mut watch, 1, 0, 0);
        project.write("a.fl", LEAKY);
        settles(&mut watch, 0, 1, 0);
        save(&project, "a.fl", GOOD);
        settles(&mut watch, 1, 0, 0);
        fs::rename(path("a.fl"), path("a.fl~")).unwrap();
        project.write("a.fl", LEAKY);
        settles(&mut watch, 0, 1, 0);
        fs::remove_file(path("a.fl")).unwrap();
        project.write("a.fl", GOOD);
        settles(&mut watch, 1, 0, 0);
    }
}

#[test]
fn files_and_folders_come_and_go() {
    let project = project(&[("src/a.fl", GOOD), ("spare/deep/c.fl", GOOD)]);
    let path = |name: &str| project.path().join(name);
    let mut watch = project.spawn(&["watch", "src", "--format=json"]);
    settles(&mut watch, 1, 0, 0);
    project.write("src/new/b.fl", LEAKY);
    settles(&mut watch, 1, 1, 0);
    fs::remove_dir_all(path("src/new")).unwrap();
    assert_eq!(settles(&mut watch, 1, 0, 0)["removed"], json!([{"file": "src/new/b.fl", "name": "leaky"}]));
    fs::rename(path("spare"), path("src/spare")).unwrap();
    settles(&mut watch, 2, 0, 0);
    save(&project, "src/spare/deep/c.fl", LEAKY);
    settles(&mut watch, 1, 1, 0);
    fs::remove_dir_all(path("src")).unwrap();
    settles(&mut watch, 0, 0, 1);
    project.write("src/a.fl", LEAKY);
    settles(&mut watch, 0, 1, 0);
    save(&project, "src/a.fl", GOOD);
    settles(&mut watch, 1, 0, 0);
}

#[test]
fn imports_outside_the_folder_are_followed_even_before_they_exist() {
    let project = project(&[("src/a.fl", "import \"../vendor/deep/lib.fl\";\nproc a() {}\n")]);
    let mut watch = project.spawn(&["watch", "src", "--format=json"]);
    settles(&mut watch, 0, 0, 1);
    project.write("vendor/deep/lib.fl", GOOD);
    settles(&mut watch, 2, 0, 0);
    save(&project, "vendor/deep/lib.fl", LEAKY);
    settles(&mut watch, 1, 1, 0);
    save(&project, "src/a.fl", "proc a() {}\n");
    settles(&mut watch, 1, 0, 0);
}

#[test]
fn a_link_is_followed_when_its_target_changes_or_it_is_redirected() {
    let project = project(&[("src/a.fl", GOOD), ("one/lib.fl", GOOD), ("two/lib.fl", GOOD)]);
    link(&project, "src/lib.fl", "../one/lib.fl");
    let mut watch = project.spawn(&["watch", "src", "--format=json"]);
    settles(&mut watch, 2, 0, 0);
    save(&project, "one/lib.fl", LEAKY);
    settles(&mut watch, 1, 1, 0);
    link(&project, "src/lib.fl", "../two/lib.fl");
    settles(&mut watch, 2, 0, 0);
}

#[test]
fn a_file_that_nothing_imports_comes_back() {
    let project = project(&[("a.fl", GOOD), ("b.fl", GOOD)]);
    let mut watch = project.spawn(&["watch", "--format=json"]);
    settles(&mut watch, 2, 0, 0);
    fs::remove_file(project.path().join("b.fl")).unwrap();
    settles(&mut watch, 1, 0, 0);
    project.write("b.fl", LEAKY);
    settles(&mut watch, 1, 1, 0);
    project.write("b.fl", GOOD);
    settles(&mut watch, 2, 0, 0);
}

#[test]
fn branches_are_switched_and_switched_back() {
    let project = project(&[("a.fl", GOOD), ("deep/er/b.fl", GOOD)]);
    let git = |args: &str| {
        let mut git = command("git", project.path());
        git.env_clear().env("PATH", std::env::var_os("PATH").unwrap());
        Run::of(git.args(["-c", "user.name=a", "-c", "user.email=a@b"]).args(args.split(' '))).expect(0);
    };
    ["init", "checkout -b one", "add .", "commit -m one", "checkout -b two", "rm -r deep"]
        .into_iter()
        .for_each(git);
    project.write("a.fl", LEAKY);
    git("commit -a -m two");
    let mut watch = project.spawn(&["watch", "--no-cache", "--format=json"]);
    for _ in 0..2 {
        settles(&mut watch, 0, 1, 0);
        git("checkout one");
        settles(&mut watch, 2, 0, 0);
        save(&project, "deep/er/b.fl", LEAKY);
        settles(&mut watch, 1, 1, 0);
        git("checkout --force two");
    }
}

#[test]
fn folders_far_above_are_replaced() {
    let app = "import \"../../vendor/deep/lib.fl\";\nproc a() {}\n";
    for (folder, target) in [("", "top/src"), ("top/src", ".")] {
        let project = project(&[("top/src/a.fl", app), ("vendor/deep/lib.fl", GOOD)]);
        let args = ["watch", target, "--no-cache", "--format=json"];
        let mut watch = Child::of(project.command().current_dir(project.path().join(folder)).args(args));
        settles(&mut watch, 2, 0, 0);
        let replace =
            |name| Run::of(shell(project.path(), "cp -r $1 new; mv $1 $1.old; mv new $1").arg(name));
        replace("vendor").expect(0);
        save(&project, "vendor/deep/lib.fl", LEAKY);
        settles(&mut watch, 1, 1, 0);
        replace("top").expect(0);
        save(&project, "top/src/b.fl", LEAKY);
        settles(&mut watch, 1, 2, 0);
    }
}

#[test]
fn links_to_siblings_and_ancestors_hide_no_save() {
    let project = project(&[("src/m/a.fl", GOOD)]);
    for (name, target) in [("src/zz", "m"), ("src/m/up", ".."), ("src/m/root", "../.."), ("src/loop", "loop")]
    {
        link(&project, name, target);
    }
    let mut watch = project.spawn(&["watch", "src", "--format=json"]);
    settles(&mut watch, 1, 0, 0);
    save(&project, "src/m/a.fl", LEAKY);
    settles(&mut watch, 0, 1, 0);
}

#[test]
fn a_change_that_nothing_notifies_is_in_the_next_round_and_is_found_without_one() {
    let project = project(&[("a.fl", GOOD), (".hidden/keep", "")]);
    let hidden = project.path().join(".hidden/a.fl");
    fs::hard_link(project.path().join("a.fl"), &hidden).unwrap();
    // A file that changed a moment ago would be read again whatever its metadata says.
    let age =
        || hidden.parent().unwrap().metadata().unwrap().modified().unwrap().elapsed().unwrap_or_default();
    eventually("the file is old", || age().as_millis() > 2100);
    let mut watch = project.spawn(&["watch", "--format=json"]);
    settles(&mut watch, 1, 0, 0);
    write_keeping_mtime(&hidden, &GOOD.replace('+', "-")).unwrap();
    save(&project, "b.fl", GOOD);
    assert_eq!(watch.json()["summary"]["refuted"], 1);
    write_keeping_mtime(&hidden, GOOD).unwrap();
    settles(&mut watch, 2, 0, 0);
}

#[test]
#[cfg(target_os = "linux")]
fn just_the_folders_that_matter_are_watched() {
    use std::os::unix::fs::MetadataExt;

    let app = "import \"../vendor/deep/lib.fl\";\n";
    let project = project(&[("src/a.fl", app), ("vendor/deep/lib.fl", GOOD), ("vendor/other/b.fl", GOOD)]);
    project.write("src/.git/objects/a", "").write("src/m/notes", "");
    let mut watch = project.spawn(&["watch", "src", "--format=json"]);
    settles(&mut watch, 1, 0, 0);
    let descriptors = format!("/proc/{}/fdinfo", watch.process.id());
    let is_watched = |folder: &str| {
        let inode = format!(" ino:{:x} ", project.path().join(folder).metadata().unwrap().ino());
        let mut infos =
            fs::read_dir(&descriptors).unwrap().flat_map(|entry| fs::read_to_string(entry?.path()));
        infos.any(|info| info.contains(&inode))
    };
    assert_eq!(["", "src", "src/m", "vendor", "vendor/deep"].map(is_watched), [true; 5]);
    assert_eq!(["src/.git", "src/.git/objects", "vendor/other"].map(is_watched), [false; 3]);
    // The new folder is likely to get the inode of the old.
    fs::remove_dir_all(project.path().join("src/m")).unwrap();
    fs::create_dir(project.path().join("src/m")).unwrap();
    eventually("the new folder is watched", || is_watched("src/m"));
}

#[test]
fn people_are_reminded_of_what_still_fails() {
    let project = project(&[("a.fl", GOOD), ("b.fl", LEAKY)]);
    let mut watch = project.spawn(&["watch"]);
    let mut round = || {
        std::iter::repeat_with(|| watch.line())
            .take_while(|line| line != "watching for changes")
            .collect::<Vec<_>>()
    };
    assert!(round().iter().any(|line| line.starts_with("error[leak]")));
    save(&project, "a.fl", &GOOD.replace('1', "2"));
    let lines = round();
    assert_eq!(lines[1..3], ["verified  good  a.fl:1", "refuted   leaky  b.fl:2"]);
    assert!(lines[3].starts_with("1 verified, 1 refuted in "), "{lines:?}");
}
