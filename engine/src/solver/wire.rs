//! Messages between framelog and a solver process: a length, then that many bytes.

use std::io::{self, Read, Write};

/// Far above any real message; a longer one means that the peer is not speaking this protocol.
const MESSAGE_BYTES: usize = 1 << 30;

pub(super) fn send(pipe: &mut impl Write, message: &[u8]) -> io::Result<()> {
    let length = u32::try_from(message.len()).map_err(io::Error::other)?;
    pipe.write_all(&[&length.to_le_bytes(), message].concat())?;
    pipe.flush()
}

pub(super) fn receive(pipe: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut length = [0; 4];
    pipe.read_exact(&mut length)?;
    let length = u32::from_le_bytes(length) as usize;
    if length > MESSAGE_BYTES {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let mut message = vec![0; length];
    pipe.read_exact(&mut message)?;
    Ok(message)
}
