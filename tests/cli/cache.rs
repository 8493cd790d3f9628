//! The cache on disk, under the conditions that CI puts it in.

use std::fs;
use std::path::PathBuf;

use crate::fixtures::{GOOD, arithmetic, project, rechecked, verify};
use crate::support::{Project, Run, command, eventually, files_below};

fn segments(project: &Project) -> Vec<PathBuf> {
    let files = files_below(&project.path().join(".framelog-cache")).into_iter();
    files.filter(|file| !file.ends_with(".gitignore")).collect()
}

fn many(count: usize) -> String {
    (0..count).map(|number| arithmetic(&format!("p{number}"), number)).collect()
}

#[test]
fn it_serves_another_checkout_without_a_solver_call() {
    let (first, second) = (project(&[("a.fl", &many(3))]), project(&[("moved/b.fl", &many(3))]));
    assert_ne!(
        verify(&first, &[first.path().to_str().unwrap()]).expect(0).json()["stats"]["solver_queries"],
        0
    );
    let bytes = fs::read(&segments(&first)[0]).unwrap();
    assert!(!String::from_utf8_lossy(&bytes).contains("framelog-test"));
    fs::rename(first.path().join(".framelog-cache"), second.path().join(".framelog-cache")).unwrap();
    let stats = &verify(&second, &[]).expect(0).json()["stats"];
    assert_eq!([&stats["solver_queries"], &stats["items_rechecked"]], [0, 0]);
}

#[test]
fn options_that_bear_on_verdicts_are_part_of_the_key() {
    let project = project(&[("a.fl", GOOD)]);
    verify(&project, &["--no-cache"]).expect(0);
    assert!(segments(&project).is_empty());
    for (flag, again) in
        [("--jobs=1", 1), ("--jobs=2", 0), ("--no-datalog", 1), ("--timeout=20", 1), ("--no-cache", 1)]
    {
        assert_eq!(rechecked(&verify(&project, &[flag]).expect(0).json()).len(), again, "{flag}");
    }
}

#[test]
fn damage_costs_time_and_is_mended() {
    let project = project(&[("a.fl", &many(4))]);
    let damages: [fn(&mut Vec<u8>); 3] =
        [|bytes| bytes.truncate(bytes.len() / 2), |bytes| bytes[40] ^= 1, |bytes| bytes.fill(255)];
    verify(&project, &[]).expect(0);
    for damage in damages {
        for segment in segments(&project) {
            let mut bytes = fs::read(&segment).unwrap();
            damage(&mut bytes);
            fs::write(segment, bytes).unwrap();
        }
        assert!(!rechecked(&verify(&project, &[]).expect(0).json()).is_empty());
        assert!(rechecked(&verify(&project, &[]).expect(0).json()).is_empty());
    }
}

#[test]
fn a_killed_run_keeps_what_it_had_proved() {
    let project = project(&[("a.fl", &many(100))]);
    let run = project.spawn(&["verify", "--quiet"]);
    eventually("a record is written", || {
        segments(&project).iter().any(|file| file.metadata().unwrap().len() > 200)
    });
    drop(run);
    let report = verify(&project, &[]).expect(0).json();
    assert!(report["summary"]["verified"] == 100 && rechecked(&report).len() < 100);
}

#[test]
fn runs_at_once_lose_nothing() {
    let project = project(&[("a.fl", &many(30))]);
    let runs = ["1/2", "2/2", "1/2"].map(|shard| project.spawn(&["verify", "--shard", shard]));
    runs.into_iter().for_each(|run| assert_eq!(run.finish().expect(0).stderr, ""));
    assert!(rechecked(&verify(&project, &[]).expect(0).json()).is_empty());
}

#[test]
fn a_read_only_folder_is_read_and_earns_a_warning() {
    let project = project(&[("a.fl", GOOD)]);
    verify(&project, &[]).expect(0);
    project.write("b.fl", arithmetic("new", 1));
    let mode = |mode| Run::of(command("chmod", project.path()).args([mode, ".framelog-cache"])).expect(0);
    mode("555");
    let run = Run::of(project.command_without_privileges().args(["verify", "--format=json"]));
    mode("755");
    assert_eq!(run.stderr, "warning: cannot write to the cache in `.framelog-cache`: permission denied\n");
    assert_eq!(rechecked(&run.expect(0).json()), ["new"]);
}
