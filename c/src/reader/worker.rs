//! The reader process: it answers requests until its input closes. A message is a length, then that many bytes.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::sync::mpsc;
use std::{panic, thread};

use framelog_frontend::limits::STACK_BYTES;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Request, read_on_this_stack};

/// Far above any real message; a longer one means that the peer is not speaking this protocol.
const MESSAGE_BYTES: usize = 1 << 30;

/// The main function of a reader process.
pub fn serve() -> io::Result<()> {
    let mut input = take_over(io::stdin())?;
    let mut output = take_over(io::stdout())?;
    let (received, requests) = mpsc::channel::<Request>();
    // This thread keeps reading while clang works, so the process ends with its parent even if clang hangs.
    thread::spawn(move || {
        while receive(&mut input).is_ok_and(|request| received.send(request).is_ok()) {}
        // SAFETY: `_exit` takes no pointers. Unlike `exit`, it runs no destructors under the busy library.
        unsafe { libc::_exit(0) }
    });
    let answer =
        move || requests.iter().try_for_each(|request| send(&mut output, &read_on_this_stack(&request)));
    let answering = thread::Builder::new().stack_size(STACK_BYTES).spawn(answer)?;
    answering.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
}

/// Moves a standard stream out of the reach of clang, which prints for some flags.
fn take_over(stream: impl AsFd) -> io::Result<File> {
    let private = stream.as_fd().try_clone_to_owned()?;
    let null = File::options().read(true).write(true).open("/dev/null")?;
    // SAFETY: both descriptors are open, and the stream's stays so.
    if unsafe { libc::dup2(null.as_raw_fd(), stream.as_fd().as_raw_fd()) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(private.into())
}

pub(super) fn send(pipe: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    let bytes = postcard::to_stdvec(message).map_err(io::Error::other)?;
    let length = u32::try_from(bytes.len()).map_err(io::Error::other)?;
    pipe.write_all(&[&length.to_le_bytes(), &bytes[..]].concat())
}

pub(super) fn receive<T: DeserializeOwned>(pipe: &mut impl Read) -> io::Result<T> {
    let mut length = [0; 4];
    pipe.read_exact(&mut length)?;
    let length = u32::from_le_bytes(length) as usize;
    if length > MESSAGE_BYTES {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let mut bytes = vec![0; length];
    pipe.read_exact(&mut bytes)?;
    postcard::from_bytes(&bytes).map_err(io::Error::other)
}
