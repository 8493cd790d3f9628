//! The time and memory of a process together with its solvers, on Linux.

use std::io::{Read, Seek};
use std::process::Command;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fs, mem, thread};

use crate::support::children;

const SAMPLING: Duration = Duration::from_millis(200);

pub(crate) struct Measured {
    pub(crate) wall: Duration,
    pub(crate) cpu: Duration,
    /// The greatest sum, over the processes alive at one time, of their peak resident sizes.
    pub(crate) megabytes: u64,
    pub(crate) stdout: String,
}

/// The command must succeed.
pub(crate) fn run(command: &mut Command) -> Measured {
    let mut output = tempfile::tempfile().unwrap();
    let (start, cpu_before) = (Instant::now(), cpu_of_children());
    let mut process = command.stdout(output.try_clone().unwrap()).spawn().unwrap();
    let (id, (running, ended)) = (process.id(), mpsc::channel::<()>());
    let sampler = thread::spawn(move || {
        let ticks = std::iter::from_fn(|| {
            (ended.recv_timeout(SAMPLING) == Err(RecvTimeoutError::Timeout)).then_some(())
        });
        ticks.map(|()| megabytes(id)).max().unwrap_or(0)
    });
    let status = process.wait().unwrap();
    let (wall, cpu) = (start.elapsed(), cpu_of_children() - cpu_before);
    drop(running);
    let mut stdout = String::new();
    output.rewind().and_then(|()| output.read_to_string(&mut stdout)).unwrap();
    assert!(status.success(), "{command:?} failed:\n{stdout:.3000}");
    Measured { wall, cpu, megabytes: sampler.join().unwrap(), stdout }
}

pub(crate) fn megabytes(process: u32) -> u64 {
    let kilobytes = |process: u32| {
        let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
        status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<u64>().ok()
    };
    children(process).into_iter().chain([process]).filter_map(kilobytes).sum::<u64>() / 1024
}

fn cpu_of_children() -> Duration {
    // SAFETY: `rusage` is plain numbers, and the pointer is valid for the call.
    let usage = unsafe {
        let mut usage: libc::rusage = mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    [usage.ru_utime, usage.ru_stime]
        .map(|time| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000))
        .iter()
        .sum()
}
