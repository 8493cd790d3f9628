//! Framelog's end of a solver process.

use std::io::{self, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, unbounded};
use framelog_rules::verify::smt::Answer;

use super::{ARGUMENT, Error, Lost, wire};
use crate::Deadline;

/// How often a waiting thread looks for a cancellation.
const POLL: Duration = Duration::from_millis(10);

/// Killed when dropped. If framelog itself is killed, the process sees its input close and exits.
pub(crate) struct Process {
    child: Child,
    requests: Sender<Vec<u8>>,
    replies: Receiver<Vec<u8>>,
}

impl Process {
    pub(super) fn start(program: &Path) -> io::Result<Self> {
        let mut child = Command::new(program)
            .arg(ARGUMENT)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let (requests, pending) = unbounded::<Vec<u8>>();
        let (answered, replies) = unbounded();
        let process = Self { child, requests, replies };
        let (mut input, output) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        // Writing can block as well as reading, so both happen where they cannot hold up the time-out.
        std::thread::Builder::new().name("solver pipe".to_owned()).spawn(move || {
            let mut output = BufReader::new(output);
            for request in pending {
                let reply = wire::send(&mut input, &request).and_then(|()| wire::receive(&mut output));
                if !reply.is_ok_and(|reply| answered.send(reply).is_ok()) {
                    break;
                }
            }
        })?;
        Ok(process)
    }

    /// After anything but an answer, the process is of no further use.
    pub(super) fn exchange(
        &mut self,
        request: Vec<u8>,
        deadline: &Deadline,
    ) -> Result<Result<Answer, Lost>, Error> {
        if self.requests.send(request).is_err() {
            return Ok(Err(Lost::Crash));
        }
        loop {
            match self.replies.recv_timeout(POLL) {
                Ok(reply) => return Ok(postcard::from_bytes(&reply).map_err(|_| Lost::Crash)),
                Err(RecvTimeoutError::Disconnected) => return Ok(Err(Lost::Crash)),
                Err(RecvTimeoutError::Timeout) if deadline.is_cancelled() => {
                    return Err(Error::Cancelled);
                }
                Err(RecvTimeoutError::Timeout) if deadline.is_due() => {
                    return Ok(Err(Lost::Timeout));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Either fails only if the process is gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
