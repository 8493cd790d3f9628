//! Verifying a part: `--only`, `--shard`, and finding the slow items.

use std::fs;

use crate::fixtures::{LEAKY, arithmetic, column, project, rechecked, verify};
use crate::support::files_below;

#[test]
fn only_the_named_items_count() {
    let project = project(&[("a.fl", &(arithmetic("p", 1) + &arithmetic("q", 2) + LEAKY))]);
    assert_eq!(
        column(&verify(&project, &["--only=q", "--only=p"]).expect(0).json(), "items", "name"),
        ["p", "q"]
    );
    verify(&project, &["--only=leaky"]).expect(1);
}

#[test]
fn shards_split_the_items_and_their_caches_merge() {
    let names: Vec<String> = (10..30).map(|number| format!("p{number}")).collect();
    let text: String = names.iter().enumerate().map(|(number, name)| arithmetic(name, number)).collect();
    let merged = project(&[("src/a.fl", &text)]);
    fs::create_dir(merged.path().join("merged")).unwrap();
    let mut seen = Vec::new();
    for shard in ["1/3", "2/3", "3/3"] {
        let machine = project(&[("src/a.fl", &text)]);
        let report = verify(&machine, &["--shard", shard]).expect(0).json();
        assert!((2..14).contains(&rechecked(&report).len()), "{shard} is lopsided");
        seen.extend(rechecked(&report).into_iter().map(str::to_owned));
        for file in files_below(&machine.path().join(".framelog-cache")) {
            fs::copy(&file, merged.path().join("merged").join(file.file_name().unwrap())).unwrap();
        }
    }
    seen.sort();
    assert_eq!(seen, names);
    let report = verify(&merged, &["--cache-dir=merged"]).expect(0).json();
    assert_eq!([&report["summary"]["verified"], &report["stats"]["items_rechecked"]], [20, 0]);
}

#[test]
fn the_slowest_items_come_in_order() {
    let project = project(&[("a.fl", &["p", "q", "r"].map(|name| arithmetic(name, 1)).concat())]);
    let report = verify(&project, &["--slowest", "2"]).expect(0).json();
    let seconds: Vec<f64> =
        report["slowest"].as_array().unwrap().iter().flat_map(|s| s["seconds"].as_f64()).collect();
    assert!(seconds.len() == 2 && seconds[0] >= seconds[1], "{seconds:?}");
    assert!(project.run(&["verify", "--quiet", "--slowest", "5"]).stdout.starts_with("slowest:\n"));
}
