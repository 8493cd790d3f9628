//! Seeded bursts of changes to files, folders and links. After each, `watch` and `lsp` must agree with a cold run.
//!
//! `FRAMELOG_SEEDS=N` runs more sequences.

use std::collections::BTreeSet;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::{fs, io};

use fastrand::Rng;
use serde_json::{Value, json};

use crate::edits::outcomes_of_seeds;
use crate::fixtures::{list, project, save, verify};
use crate::incremental::{Rounds, findings, sorted};
use crate::lsp::editor::Editor;
use crate::support::{Project, eventually};
use crate::watch::write_keeping_mtime;

const BURSTS: usize = 25;

/// Each of these is at times missing, a folder or a link. `watch` is given `top/src`.
const FOLDERS: &[&str] =
    &["top", "top/src", "top/src/m", "top/src/zz", "top/src/m/zz", "top/vendor", "top/vendor/m", "spare"];

/// The editor's files, which never change, and the folders that they import from.
const OPEN: [(&str, &str); 3] =
    [("app/one.fl", "top/src"), ("app/two.fl", "top/src/zz"), ("app/three.fl", "top/vendor/m")];

/// The text for `a.fl` or `b.fl`. Versions that differ only in their numbers have the same size.
fn text(name: &str, rng: &mut Rng) -> String {
    let [promised, given] = [(); 2].map(|()| rng.u8(0..3));
    let import = match (name, rng.u8(..12)) {
        ("a", 0..=2) => "import \"b.fl\";",
        ("a", 3) => "import \"../vendor/m/b.fl\";",
        (_, 4) => "junk",
        _ => "",
    };
    format!("{import}\nproc {name}() -> (r: int) ensures r >= {promised} {{ r = {given}; }}\n")
}

/// Fails if the change makes no sense for what is there.
fn change(root: &Path, rng: &mut Rng) -> io::Result<()> {
    let [folder, other] = [(); 2].map(|()| root.join(rng.choice(FOLDERS).unwrap()));
    let name = rng.choice(["a", "b"]).unwrap();
    let [file, other_file] = [&folder, &other].map(|folder| folder.join(format!("{name}.fl")));
    let (text, draft) = (text(name, rng), root.join("draft"));
    let _ = fs::remove_dir_all(&draft).or_else(|_| fs::remove_file(&draft));
    let rename_draft = |to: &Path| fs::rename(&draft, to);
    match rng.u8(..16) {
        0..=3 => fs::create_dir_all(&folder).and_then(|()| fs::write(file, text)),
        4 => fs::write(&draft, text).and_then(|()| rename_draft(&file)),
        // Nothing is notified in the file's own folder.
        5 => fs::hard_link(&file, &draft).and_then(|()| write_keeping_mtime(&draft, &text)),
        6 => fs::remove_file(file),
        7 => symlink(other_file, &draft).and_then(|()| rename_draft(&file)),
        8 => fs::remove_dir_all(folder),
        9 => fs::rename(folder, other),
        10 => {
            fs::rename(&folder, &draft)?;
            fs::rename(&other, &folder).and_then(|()| rename_draft(&other)).or_else(|_| rename_draft(&folder))
        }
        // The target may be missing, an ancestor, or the link itself.
        11 | 12 => symlink(other, &draft).and_then(|()| rename_draft(&folder)),
        13 => fs::rename(&folder, &draft).and_then(|()| symlink(other, folder)),
        _ => {
            let _ = fs::remove_dir_all(&folder);
            fill(root, rng);
            Ok(())
        }
    }
}

/// Writes the files that are missing, where that can be done.
fn fill(root: &Path, rng: &mut Rng) {
    for folder in FOLDERS.iter().map(|folder| root.join(folder)) {
        for name in ["a", "b"] {
            let (file, text) = (folder.join(format!("{name}.fl")), text(name, rng));
            if rng.u8(..4) > 0 && !file.exists() {
                let _ = fs::create_dir_all(&folder).and_then(|()| fs::write(file, text));
            }
        }
    }
}

/// Saves a procedure of a new name, and gives what the rounds add up to once it is among them.
fn next_round(project: &Project, rounds: &mut Rounds, name: &str) -> Value {
    save(project, "marker.fl", &format!("proc {name}() {{}}\n"));
    rounds.until(|report| list(report, "items").iter().any(|item| item["name"] == name))
}

/// The file, line and code of each diagnostic.
type Places = BTreeSet<(String, u64, String)>;

fn reported(editor: &Editor, report: &Value) -> Places {
    let failures = list(report, "items").iter().flat_map(|item| list(item, "diagnostics"));
    let all = failures.chain(list(report, "errors")).chain(list(report, "warnings"));
    all.map(|it| {
        (editor.uri(it["file"].as_str().unwrap()), it["line"].as_u64().unwrap(), it["code"].to_string())
    })
    .collect()
}

fn shown(editor: &Editor) -> Places {
    let all = editor.shown.iter().flat_map(|(uri, all)| all.iter().map(move |it| (uri, it)));
    let line = |it: &Value| it["range"]["start"]["line"].as_u64().unwrap() + 1;
    let coded = all.filter(|(_, it)| it["code"].is_string());
    coded.map(|(uri, it)| (uri.clone(), line(it), it["code"].to_string())).collect()
}

fn check_editor(editor: &mut Editor) {
    let cold = verify(&editor.project, &["--no-cache", "app"]).json();
    // A request would make the server look at the disk, so none is sent before it has caught up by itself.
    let expected = reported(editor, &cold);
    editor.wait_until(|editor| shown(editor) == expected);
    for (file, _) in OPEN {
        let items = list(&cold, "items").iter().filter(|item| item["file"] == file);
        let label = |item: &Value| if item["status"] == "verified" { "✓ verified" } else { "✗ refuted" };
        let expected: Vec<&str> = items.map(label).collect();
        eventually("no proof is pending", || !editor.statuses(file).contains(&"… verifying".to_owned()));
        assert_eq!(editor.statuses(file), expected, "{file}");
    }
    assert_eq!(shown(editor), expected);
}

fn run(seed: u64) -> BTreeSet<String> {
    let (mut rng, project) = (Rng::with_seed(seed), project(&[("marker.fl", "proc marker() {}\n")]));
    for (file, folder) in OPEN {
        project.write(
            file,
            format!("import \"../{folder}/a.fl\";\nproc p() {{ var r = a(); assert r > 0; }}\n"),
        );
    }
    fill(project.path(), &mut rng);
    let paths = ["--no-cache", "top/src", "marker.fl"];
    let mut rounds = Rounds::of(project.spawn(&[&["watch", "--format=json"], &paths[..]].concat()));
    let mut report = rounds.next();
    let mut editor = Editor::start(project, json!({}));
    OPEN.iter().for_each(|(file, _)| editor.open(file));
    let mut seen = BTreeSet::new();
    for burst in 0..BURSTS {
        let size = rng.choice([1, 1, 2, 4, 12]).unwrap();
        let changes = std::iter::repeat_with(|| change(editor.project.path(), &mut rng));
        changes.filter(Result::is_ok).take(size).for_each(drop);

        let cold = || findings(&sorted(verify(&editor.project, &paths).json()));
        let expected = cold();
        if findings(&report) != expected {
            rounds.until(|report| findings(report) == expected);
        }
        // That may have been a passing state. The second of these rounds begins after the burst has ended.
        next_round(&editor.project, &mut rounds, &format!("first{burst}"));
        report = next_round(&editor.project, &mut rounds, &format!("second{burst}"));
        assert_eq!(findings(&report), cold(), "watch and a cold run after burst {burst}");
        check_editor(&mut editor);

        let statuses = list(&report, "items").iter().map(|item| &item["status"]);
        let errors = list(&report, "errors").iter().map(|error| &error["code"]);
        seen.extend(statuses.chain(errors).map(Value::to_string));
    }
    seen
}

#[test]
fn files_folders_and_links_that_come_and_go_agree_with_cold_runs() {
    let seen = outcomes_of_seeds(run);
    for outcome in ["verified", "refuted", "syntax", "import-not-found", "unreadable"] {
        assert!(seen.contains(&format!("\"{outcome}\"")), "no burst led to {outcome}");
    }
}
