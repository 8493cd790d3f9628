use std::fs;

use framelog_c::reader::{self, ReadError, Request, sanitise};
use framelog_frontend::Code;

use crate::{function, read, read_files, read_in, text};

#[test]
fn compiler_errors_have_their_places() {
    for (source, place) in [
        ("void f(void) { undeclared(); }", "undeclared"),
        ("#pragma once\nvoid f(void) { int unused; nothing = 1; }", "nothing"),
        ("#define M nothing\nint f(void) { return M; }", "M"),
        ("#include \"missing.h\"", "\"missing.h\""),
    ] {
        let reading = read_files(&[("main.c", source)], &["-w", "-Wall", "-Werror", "-std=c89"]);
        let [error] = &reading.unit.diagnostics[..] else { panic!("{:?}", reading.unit.diagnostics) };
        assert_eq!((error.code, text(&reading, error.span)), (Code::Compile, place));
        assert_eq!(reading.unit.functions, []);
    }
}

#[test]
fn a_bad_flag_is_an_error() {
    let request = |flag: &str| Request {
        path: "/nowhere/main.c".into(),
        arguments: vec![flag.to_owned()],
        directory: "/".into(),
        texts: vec![("/nowhere/main.c".into(), String::new())],
    };
    for flag in ["-std=c3000", "--target=nothing", "-fnothing"] {
        match reader::read(&request(flag)) {
            Ok(reading) => assert_eq!(reading.unit.diagnostics[0].code, Code::Compile),
            Err(error) => {
                assert!(matches!(&error, ReadError::Flags(flags) if flags.contains(flag)), "{error}")
            }
        }
    }
}

#[test]
fn system_headers_give_only_what_is_mentioned() {
    let reading = read("#include <stdio.h>\n#include <stdlib.h>\nvoid f(void *p) { free(p); }");
    assert_eq!(
        reading.unit.functions.iter().map(|function| &*function.name).collect::<Vec<_>>(),
        ["f", "free"]
    );
    assert_eq!((reading.unit.globals.len(), reading.unit.records.len()), (0, 0));
    assert_eq!(text(&reading, function(&reading, "free").span), "free");
    assert_eq!(reading.texts.iter().flatten().count(), 2);
    assert!(reading.unit.files[1..].iter().all(|file| file.is_system && file.path.is_absolute()));
}

#[test]
fn given_texts_stand_in_for_files() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::write(path("saved.h"), b"\xef\xbb\xbf\r\n\r\nvoid old(void);\r\n").unwrap();
    fs::write(path("latin.h"), b"\xef\xbb\xbf/* \xe9 */ /*@ requires 1; */ void latin(void);").unwrap();
    let texts = [
        ("main.c", "#include \"saved.h\"\n#include \"unsaved.h\"\n#include \"latin.h\"\n"),
        ("saved.h", "/* é */\nvoid saved(void);\n"),
        ("unsaved.h", "void unsaved(void);"),
    ];
    let request = Request {
        path: path("main.c"),
        arguments: Vec::new(),
        directory: "/".into(),
        texts: texts.iter().map(|&(name, text)| (path(name), text.to_owned())).collect(),
    };
    let reading = reader::read(&request).unwrap();
    for name in ["saved", "unsaved"] {
        assert_eq!(text(&reading, function(&reading, name).span), name);
    }
    assert_eq!((function(&reading, "latin").contracts.len(), &reading.texts[3]), (1, &None));
}

#[test]
fn where_headers_were_sought() {
    let folder = tempfile::tempdir().unwrap();
    let main = "#include \"q.h\"\n#include <a.h>\n#if __has_include(<t.h>)\n#endif\n#include \"missing.h\"";
    let files = [("src/main.c", main), ("two/q.h", ""), ("one/a.h", "")];
    let reading = read_in(folder.path(), &files, &["-Ione", "-I", "one/../two"]);
    let paths: Vec<_> =
        reading.looked_for.iter().map(|path| path.strip_prefix(&folder).unwrap().to_str().unwrap()).collect();
    assert_eq!(
        paths,
        ["src/q.h", "one/q.h", "src/missing.h", "one/missing.h", "two/missing.h", "one/t.h", "two/t.h"]
    );
}

#[test]
fn flags_of_a_build() {
    let kept = |command: &str| sanitise(&command.split(' ').map(str::to_owned).collect::<Vec<_>>()).join(" ");
    assert_eq!(
        kept(
            "ccache gcc -c -o -Ia.o -MD -MF a.d -Wall -Werror -D A -UB -I inc -isystem/s -include c.h -std=gnu11 -m32 a.c \
            -fplugin=p.so -Xclang -load -Xclang p.so -fconserve-stack -mpreferred-stack-boundary=3 -funsigned-char \
            -fno-short-enums -Wp,-MMD,b.d,-DC=1 -include-pch a.pch -g -O2 --sysroot=/r -target t"
        ),
        "-D A -UB -I inc -isystem/s -include c.h -std=gnu11 -m32 -funsigned-char -fno-short-enums -DC=1 -O2 --sysroot=/r -target t"
    );
    assert_eq!(kept("/opt/arm-none-eabi-gcc-12 -mthumb a.c -I"), "--target=arm-none-eabi -mthumb");
}
