//! The compiler's flags, and the encodings of what it reads.

use framelog_frontend::text::Encoding;
use serde_json::json;

use super::{NEXT, STEPPING};
use crate::fixtures::{column, item, project, verify};

#[test]
fn flags_reach_the_compiler() {
    let standard = "#if __STDC_VERSION__ != 199901\n#error\n#endif\n";
    let project = project(&[("a.c", STEPPING), ("b.c", &format!("{standard}{NEXT}"))]);
    verify(&project, &["a.c"]).expect(2);
    verify(&project, &["a.c", "-DSTEP=1"]).expect(0);
    verify(&project, &["a.c", "-D", "STEP=0"]).expect(1);
    verify(&project, &["b.c"]).expect(2);
    verify(&project, &["b.c", "--std", "c99"]).expect(0);
}

#[test]
fn malloc_fails_unless_told_otherwise() {
    let text = "#include <stdlib.h>\n/*@ ensures result != NULL; may_leak; */\nint *make(void) { return malloc(sizeof(int)); }\n";
    let project = project(&[("a.c", text)]);
    verify(&project, &["--malloc-never-fails"]).expect(0);
    verify(&project, &[]).expect(1);
}

#[test]
fn the_database_is_found_and_read_in_both_forms() {
    let project =
        project(&[("src/a.c", &format!("#include <step.h>\n{STEPPING}")), ("my include/step.h", "")]);
    project.write("src/contracts.c", "#include \"a.c\"\n");
    let directory = project.path().join("src");
    let entries = [
        json!({"directory": directory, "file": "a.c", "command": "cc '-I../my include' -DSTEP=\"(0 + 1)\" -o a.o -c a.c"}),
        json!({"directory": directory, "file": "a.c", "arguments": ["cc", "-I", "../my include", "-DSTEP=1", "a.c"]}),
    ];
    for (entry, place) in entries.iter().zip(["compile_commands.json", "build/compile_commands.json"]) {
        verify(&project, &[]).expect(2);
        project.write(place, json!([entry]).to_string());
        verify(&project, &[]).expect(0);
        verify(&project, &["src/contracts.c"]).expect(0);
        std::fs::rename(project.path().join(place), project.path().join("other.json")).unwrap();
        verify(&project, &["-p", "other.json"]).expect(0);
        verify(&project, &["-p", "other.json", "-DSTEP=0"]).expect(1);
    }
    assert!(project.run(&["verify", "-p", "src"]).expect(2).stderr.contains("no compilation database"));
    project.write("compile_commands.json", "[\n{\"file\": 1}]");
    let report = verify(&project, &[]).expect(2).json();
    assert_eq!(column(&report, "errors", "file"), ["compile_commands.json"]);
}

#[test]
fn headers_are_decoded_like_any_file() {
    let header =
        "\u{FEFF}/* é */\r\n/*@ ensures result == 2; */\r\nstatic int one(void) { return \\\r\n1; }\r\n";
    let latin = header[3..].chars().map(|c| c as u8).collect();
    let project = project(&[("a.c", "#include \"a.h\"\n")]);
    for bytes in [header.into(), latin, Encoding::Utf16 { big_endian: false }.write(header)] {
        project.write("a.h", bytes);
        let report = verify(&project, &[]).expect(1).json();
        let failure = &item(&report, "one")["diagnostics"][0];
        assert_eq!(json!([failure["file"], failure["line"], failure["column"]]), json!(["a.h", 3, 24]));
    }
}

#[test]
fn decoding_never_changes_a_literal() {
    let text = "/*@ ensures result == 3; */\nint size(void) { return sizeof \"\u{A0}\"; }\n";
    let project = project(&[("a.c", text)]);
    verify(&project, &[]).expect(0);
    project.write("a.c", text.chars().map(|c| c as u8).collect::<Vec<_>>());
    assert_eq!(column(&verify(&project, &[]).expect(2).json(), "errors", "code"), ["encoding"]);
}
