//! The `framelog` command.

mod c_flags;
mod cli;
mod concrete;
mod counterexample;
mod entail;
mod exit;
mod explain;
mod input;
mod log;
mod lsp;
mod output;
mod printable;
mod render;
mod source;
mod verify;
mod watcher;

use std::backtrace::{Backtrace, BacktraceStatus};
use std::io::Write;
use std::process::ExitCode;
use std::{env, panic, thread};

use framelog_engine::{prover, workspace};
use framelog_frontend::limits::STACK_BYTES;

use crate::exit::{Exit, Failure};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    if env::args_os().skip(1).eq([prover::SOLVER_ARGUMENT]) {
        return prover::serve_solver().map_or(Exit::Internal, |()| Exit::Success).into();
    }
    if env::args_os().skip(1).eq([workspace::READER_ARGUMENT]) {
        let reader = thread::Builder::new().stack_size(STACK_BYTES).spawn(workspace::serve_reader);
        let has_served = reader.is_ok_and(|reader| matches!(reader.join(), Ok(Ok(()))));
        return if has_served { Exit::Success } else { Exit::Internal }.into();
    }
    panic::set_hook(Box::new(report_panic));
    log::start();
    // Deeply nested programs need more stack than a main thread has.
    let result = match thread::Builder::new().stack_size(STACK_BYTES).spawn(cli::run) {
        Ok(command) => command.join().unwrap_or(Err(Failure::Reported(Exit::Internal))),
        Err(error) => Err(Failure::Internal(format!("cannot start a thread: {error}"))),
    };
    result.unwrap_or_else(Failure::report).into()
}

fn report_panic(panic: &panic::PanicHookInfo<'_>) {
    Failure::Internal(format!("{panic}\nThis is a bug in framelog, not in your program.")).report();
    let backtrace = Backtrace::capture();
    if backtrace.status() == BacktraceStatus::Captured {
        let _ = write!(output::stderr(), "{backtrace}");
    }
}
