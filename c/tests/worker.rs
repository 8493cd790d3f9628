//! Reading in other processes. This program is also the worker.

use std::io::Write;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Duration;
use std::{env, thread};

use framelog_c::reader::{self, ReadError, Reader, Request};
use libtest_mimic::{Arguments, Trial};

fn main() -> ExitCode {
    if env::args().nth(1).as_deref() == Some("serve") {
        return reader::serve().map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
    }
    let tests: [(&str, fn()); 6] = [
        ("workers_read_as_this_process_does", workers_read_as_this_process_does),
        ("a_crash_costs_one_reading", a_crash_costs_one_reading),
        ("a_hang_costs_one_reading", a_hang_costs_one_reading),
        ("a_busy_worker_ends_with_its_input", a_busy_worker_ends_with_its_input),
        ("a_missing_library_says_what_to_install", a_missing_library_says_what_to_install),
        ("a_missing_worker_is_an_error", a_missing_worker_is_an_error),
    ];
    let trial = |(name, test): (&str, fn())| {
        Trial::test(name, move || {
            test();
            Ok(())
        })
    };
    libtest_mimic::run(&Arguments::from_args(), tests.map(trial).into()).exit_code()
}

fn workers() -> Reader {
    Reader::new(env::current_exe().unwrap(), vec!["serve".into()])
}

fn request(text: &str) -> Request {
    let path = Path::new("/nowhere/main.c");
    Request {
        path: path.into(),
        arguments: Vec::new(),
        directory: "/".into(),
        texts: vec![(path.into(), text.into())],
    }
}

/// Opening a pipe that nothing writes to never returns.
fn endless_request(folder: &Path) -> Request {
    let pipe = folder.join("pipe.h");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    request(&format!("#include \"{}\"", pipe.display()))
}

fn workers_read_as_this_process_does() {
    let (workers, request) =
        (workers(), request("#include <stdlib.h>\n/*@ requires p; */ void f(int *p) { free(p); }"));
    let expected = reader::read(&request).unwrap();
    thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| (0..2).for_each(|_| assert_eq!(workers.read(&request).unwrap(), expected)));
        }
    });
}

fn a_crash_costs_one_reading() {
    let workers = workers();
    let crashed = workers.read(&request("#pragma clang __debug crash\n"));
    assert!(matches!(crashed, Err(ReadError::Crash(_))), "{crashed:?}");
    workers.read(&request("")).unwrap();
}

fn a_hang_costs_one_reading() {
    let (workers, folder) = (workers().with_timeout(Duration::from_secs(1)), tempfile::tempdir().unwrap());
    assert_eq!(workers.read(&endless_request(folder.path())), Err(ReadError::Timeout(1)));
    workers.with_timeout(Duration::from_secs(60)).read(&request("")).unwrap();
}

fn a_busy_worker_ends_with_its_input() {
    let folder = tempfile::tempdir().unwrap();
    let mut worker =
        Command::new(env::current_exe().unwrap()).arg("serve").stdin(Stdio::piped()).spawn().unwrap();
    let message = postcard::to_stdvec(&endless_request(folder.path())).unwrap();
    let mut input = worker.stdin.take().unwrap();
    input.write_all(&[&(message.len() as u32).to_le_bytes(), &message[..]].concat()).unwrap();
    thread::sleep(Duration::from_millis(200));
    drop(input);
    assert!(worker.wait().unwrap().success());
}

fn a_missing_library_says_what_to_install() {
    let args = vec!["LIBCLANG_PATH=/nowhere".into(), env::current_exe().unwrap().into(), "serve".into()];
    let message = Reader::new("env".into(), args).read(&request("")).unwrap_err().to_string();
    assert!(message.contains("apt install libclang") && message.contains("/nowhere"), "{message}");
}

fn a_missing_worker_is_an_error() {
    let read = |command: &str| Reader::new(command.into(), Vec::new()).read(&request(""));
    assert!(matches!(read("/nowhere"), Err(ReadError::Start(_))));
    assert!(matches!(read("false"), Err(ReadError::Crash(_))));
}
