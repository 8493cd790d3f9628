//! The connections between the processes of timely's cluster mode.
//!
//! Left to itself, timely waits for ever for a peer to appear or to speak, and panics when one goes. So the
//! sockets are opened here, and beside each of timely's runs one that carries a heartbeat and a farewell.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream, ToSocketAddrs};
use std::thread;
use std::time::{Duration, Instant};

use timely::communication::Hooks;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::allocator::{AllocatorBuilder, ProcessBuilder};

use super::workers::AbortSignal;

const PATIENCE: Duration = Duration::from_secs(60);
const SILENCE: Duration = Duration::from_secs(15);
const HEARTBEAT: Duration = Duration::from_secs(1);
const RETRY: Duration = Duration::from_millis(20);

/// A greeting is this, the sender's number, which of its two connections this is, and a digest of its work.
const MAGIC: &[u8; 8] = b"framelog";
const GREETING: usize = MAGIC.len() + 4 + 1 + blake3::OUT_LEN;
const ALIVE: u8 = 1;
const FAREWELL: u8 = 2;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cluster {
    /// `host:port` of each process.
    pub addresses: Vec<String>,
    /// This one's position among them.
    pub process: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ClusterError {
    #[error("cannot use the address `{0}`: {1}")]
    Address(String, String),
    #[error("process {0} has not joined the cluster within {secs} seconds", secs = PATIENCE.as_secs())]
    Absent(usize),
    #[error("process {0} has another version, program, expression, number of hosts or number of workers")]
    Different(usize),
    #[error("lost the connection to process {0}")]
    Lost(usize),
    #[error("cannot start the workers: {0}")]
    Start(String),
    #[error("a worker has crashed")]
    Crashed,
}

/// The heartbeat connections.
pub(super) struct Links {
    streams: Vec<TcpStream>,
    is_first: bool,
}

impl Links {
    pub(super) fn close(self, in_good_order: bool) {
        for mut stream in self.streams.into_iter().filter(|_| self.is_first) {
            if in_good_order {
                _ = stream.write_all(&[FAREWELL]);
            }
            _ = stream.shutdown(Shutdown::Write);
        }
    }
}

impl Cluster {
    pub(super) fn connect(
        &self,
        threads: usize,
        identity: &str,
        alarm: &AbortSignal,
    ) -> Result<(Vec<AllocatorBuilder>, Links), ClusterError> {
        let digest = blake3::hash(
            format!("{} {threads} {} {identity}", env!("CARGO_PKG_VERSION"), self.addresses.len()).as_bytes(),
        );
        let failed = |error: io::Error| ClusterError::Start(error.to_string());
        let (mut data, mut links) = (Vec::new(), Links { streams: Vec::new(), is_first: self.process == 0 });
        for (peer, pair) in self.sockets(digest.as_bytes())?.into_iter().enumerate() {
            let [Some(stream), Some(beat)] = pair else {
                data.push(None);
                continue;
            };
            stream.set_read_timeout(None).map_err(failed)?;
            data.push(Some(Quiet { stream, peer, alarm: alarm.clone() }));
            // Only the first process is watched by, and watches, the others.
            if self.process == 0 || peer == 0 {
                links.streams.push(beat.try_clone().map_err(failed)?);
                let alarm = alarm.clone();
                thread::Builder::new().spawn(move || alarm.raise(watch(beat, peer))).map_err(failed)?;
            }
        }
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(threads, hooks.refill.clone(), hooks.spill.clone());
        let (builders, guard) =
            initialize_networking_from_sockets(local, data, self.process, threads, hooks).map_err(failed)?;
        // It would wait for threads that are parked for good once a peer has gone.
        std::mem::forget(guard);
        Ok((builders.into_iter().map(AllocatorBuilder::Tcp).collect(), links))
    }

    /// Two connections to each other process. Each calls the earlier ones, and is called by the later.
    fn sockets(&self, digest: &[u8]) -> Result<Vec<[Option<TcpStream>; 2]>, ClusterError> {
        let (own, deadline) = (&self.addresses[self.process], Instant::now() + PATIENCE);
        let unusable =
            |address: &String, error: io::Error| ClusterError::Address(address.clone(), error.to_string());
        let listen =
            || TcpListener::bind(own).and_then(|listener| listener.set_nonblocking(true).map(|()| listener));
        let listener = (self.process + 1 < self.addresses.len())
            .then(listen)
            .transpose()
            .map_err(|error| unusable(own, error))?;
        let greeting = |process: usize, channel: u8| {
            [&MAGIC[..], &(process as u32).to_be_bytes(), &[channel], digest].concat()
        };
        let mut sockets: Vec<[Option<TcpStream>; 2]> = self.addresses.iter().map(|_| [None, None]).collect();
        while let Some(missing) =
            (0..sockets.len()).find(|&peer| peer != self.process && sockets[peer].iter().any(Option::is_none))
        {
            let channel = u8::from(sockets[missing][0].is_some());
            let stream = match &listener {
                Some(listener) if missing > self.process => listener.accept().ok().map(|(stream, _)| stream),
                _ => {
                    let address = &self.addresses[missing];
                    let mut targets = address.to_socket_addrs().map_err(|error| unusable(address, error))?;
                    targets.find_map(|target| TcpStream::connect_timeout(&target, HEARTBEAT).ok())
                }
            };
            // A caller may have to wait its turn, but a stranger is not listened to for long.
            let wait = if missing > self.process { 2 * HEARTBEAT } else { PATIENCE };
            match stream.and_then(|stream| greet(stream, &greeting(self.process, channel), wait).ok()) {
                Some((stream, heard)) if heard.starts_with(MAGIC) => {
                    let peer = u32::from_be_bytes([heard[8], heard[9], heard[10], heard[11]]) as usize;
                    let channel = if missing > self.process { heard[12] } else { channel };
                    let is_expected =
                        if missing > self.process { peer > self.process } else { peer == missing };
                    match sockets.get_mut(peer).and_then(|pair| pair.get_mut(usize::from(channel))) {
                        Some(slot @ None) if is_expected && heard.ends_with(digest) => *slot = Some(stream),
                        _ => return Err(ClusterError::Different(peer)),
                    }
                }
                _ if Instant::now() > deadline => return Err(ClusterError::Absent(missing)),
                _ => thread::sleep(RETRY),
            }
        }
        Ok(sockets)
    }
}

fn greet(mut stream: TcpStream, greeting: &[u8], wait: Duration) -> io::Result<(TcpStream, [u8; GREETING])> {
    let mut heard = [0; GREETING];
    stream.set_nonblocking(false)?;
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(wait))?;
    stream.write_all(greeting)?;
    stream.read_exact(&mut heard)?;
    Ok((stream, heard))
}

/// Exchanges heartbeats until the peer says farewell, or is lost.
fn watch(mut stream: TcpStream, peer: usize) -> Option<ClusterError> {
    // The peer may still be waiting for others to join.
    let (mut deadline, mut byte) = (Instant::now() + PATIENCE, [0]);
    let mut next_beat = Instant::now();
    stream.set_read_timeout(Some(HEARTBEAT)).ok();
    while Instant::now() < deadline {
        if Instant::now() >= next_beat {
            _ = stream.write_all(&[ALIVE]);
            next_beat = Instant::now() + HEARTBEAT;
        }
        match stream.read(&mut byte).map_err(|error| error.kind()) {
            Ok(1) if byte == [FAREWELL] => return None,
            Ok(1) => deadline = Instant::now() + SILENCE,
            Err(io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut | io::ErrorKind::Interrupted) => {}
            _ => break,
        }
    }
    Some(ClusterError::Lost(peer))
}

/// A stream that never lets timely see it end.
struct Quiet {
    stream: TcpStream,
    peer: usize,
    alarm: AbortSignal,
}

impl Quiet {
    fn transfer(&mut self, mut action: impl FnMut(&mut TcpStream) -> io::Result<usize>) -> io::Result<usize> {
        loop {
            match action(&mut self.stream) {
                Ok(count @ 1..) => return Ok(count),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => break,
            }
        }
        // A farewell, which may be on its way, is heard first.
        thread::sleep(2 * HEARTBEAT);
        self.alarm.raise(Some(ClusterError::Lost(self.peer)));
        loop {
            thread::park();
        }
    }
}

impl Read for Quiet {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.transfer(|stream| stream.read(buffer))
    }
}

impl Write for Quiet {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.transfer(|stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Quiet {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self { stream: self.stream.try_clone()?, peer: self.peer, alarm: self.alarm.clone() })
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.stream.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.stream.shutdown(how).or(Ok(()))
    }
}
