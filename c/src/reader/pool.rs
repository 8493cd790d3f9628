//! Reader processes, started when they are needed and kept for the next file.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{io, thread};

use framelog_frontend::limits::STACK_BYTES;

use super::worker::{receive, send};
use super::{ReadError, Reading, Request};

/// Several times what a file of the largest allowed size takes.
const TIMEOUT: Duration = Duration::from_secs(120);

/// Reads in other processes, one for each thread that is reading at the moment.
pub struct Reader {
    command: PathBuf,
    args: Vec<OsString>,
    timeout: Duration,
    idle: Mutex<Vec<Process>>,
}

struct Process {
    child: Child,
    requests: Sender<Request>,
    replies: Receiver<Result<Reading, ReadError>>,
}

impl Reader {
    /// The command must run [`serve`](super::serve).
    pub fn new(command: PathBuf, args: Vec<OsString>) -> Self {
        Self { command, args, timeout: TIMEOUT, idle: Mutex::default() }
    }

    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    pub fn read(&self, request: &Request) -> Result<Reading, ReadError> {
        // A path that is not UTF-8 cannot be sent.
        postcard::to_stdvec(&[&request.path, &request.directory])
            .map_err(|error| ReadError::start(io::Error::other(error)))?;
        let mut process = self.take_idle().map_or_else(|| self.start(), Ok).map_err(ReadError::start)?;
        // If this fails, so does the wait for the reply.
        _ = process.requests.send(request.clone());
        match process.replies.recv_timeout(self.timeout) {
            Ok(reply) => {
                // After a failure to load libclang, a new process looks for it again.
                if reply.is_ok() {
                    self.idle().push(process);
                }
                reply
            }
            Err(RecvTimeoutError::Timeout) => Err(ReadError::Timeout(self.timeout.as_secs())),
            Err(RecvTimeoutError::Disconnected) => Err(ReadError::Crash(process.stop())),
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take_idle(&self) -> Option<Process> {
        let mut idle = self.idle();
        idle.retain_mut(|process| matches!(process.child.try_wait(), Ok(None)));
        idle.pop()
    }

    fn start(&self) -> io::Result<Process> {
        let mut child = Command::new(&self.command)
            .args(&self.args)
            // clang then parses on the worker's large stack, and does not go on in a damaged process.
            .envs([("LIBCLANG_NOTHREADS", "1"), ("LIBCLANG_DISABLE_CRASH_RECOVERY", "1")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let (mut input, mut output) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        let (requests, to_send) = mpsc::channel();
        let (received, replies) = mpsc::channel();
        let process = Process { child, requests, replies };
        // Decoding recurses as deep as the tree is.
        thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            to_send.iter().try_for_each(|request| {
                send(&mut input, &request).ok()?;
                received.send(receive(&mut output).ok()?).ok()
            })
        })?;
        Ok(process)
    }
}

impl Process {
    /// Says how it ended.
    fn stop(&mut self) -> String {
        _ = self.child.kill();
        self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop();
    }
}
