//! One order in flight with both ends polling, beside the least that this machine can do.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::FileExt;
use std::time::{Duration, Instant};

use anyhow::{anyhow, ensure};
use fix_spec::SOH;

use super::flow::{Script, Spread};
use super::line::Line;
use super::rig::{Market, Rig};
use super::{Figures, percentiles};

/// The venue and the floor take turns, so that a noisy spell hits both.
const TURNS: u64 = 5;
const PATIENCE: Duration = Duration::from_secs(30);
/// About what the journal takes for an order and its report.
const RECORD: [u8; 512] = [1; _];

pub fn measure(rig: &Rig, orders: u64) -> anyhow::Result<Figures> {
    let mut figures = Figures::new();
    for (durability, trips) in [("os", orders / 10), ("sync", orders / 50)] {
        let (mut own, mut floor) = (Vec::new(), Vec::new());
        for _ in 0..TURNS {
            let venue = rig.start(Market {
                node: &format!("durability = '{durability}'\nbusy_poll = true"),
                ..Market::FX
            })?;
            let mut line = Line::log_on(venue.fix, 1)?;
            let script = line.author().resting(trips / TURNS, Spread::NARROW);
            own.extend(time_trips(&mut line.stream, &script, b"\x01150=0\x01")?);
            drop(venue);
            floor.extend(time_echo(
                &script,
                (durability == "sync").then(|| written_file(rig, &script)).transpose()?,
            )?);
        }
        figures.extend(percentiles(&format!("{durability}_venue"), own, &[50.0, 99.0]));
        figures.extend(percentiles(&format!("{durability}_echo"), floor, &[50.0, 99.0]));
    }
    Ok(figures)
}

/// Each answer must hold `expected`. The first tenth is a warm-up.
fn time_trips(stream: &mut TcpStream, script: &Script, expected: &[u8]) -> anyhow::Result<Vec<Duration>> {
    stream.set_nonblocking(true)?;
    let (mut times, mut start, mut buffer) = (Vec::with_capacity(script.ends.len()), 0, [0; 4096]);
    for &end in &script.ends {
        let started = Instant::now();
        stream.write_all(&script.bytes[std::mem::replace(&mut start, end)..end])?;
        let answer = poll_message(stream, &mut buffer)?;
        times.push(started.elapsed());
        ensure!(
            memchr::memmem::find(answer, expected).is_some(),
            "the answer was {}",
            server::text::printable(answer)
        );
    }
    Ok(times.split_off(times.len() / 10))
}

/// With a file, each message waits for a record to be written and synced.
fn time_echo(script: &Script, file: Option<File>) -> anyhow::Result<Vec<Duration>> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let (mut client, mut server) = (TcpStream::connect(listener.local_addr()?)?, listener.accept()?.0);
    client.set_nodelay(true).and(server.set_nodelay(true)).and(server.set_nonblocking(true))?;
    let trips = script.ends.len() as u64;
    let echo = std::thread::spawn(move || {
        let mut buffer = [0; 4096];
        (0..trips).try_for_each(|trip| {
            let message = poll_message(&mut server, &mut buffer)?;
            if let Some(file) = &file {
                file.write_all_at(&RECORD, trip * RECORD.len() as u64)?;
                file.sync_data()?;
            }
            server.write_all(message)
        })
    });
    let times = time_trips(&mut client, script, b"");
    echo.join().map_err(|_| anyhow!("the echo panicked"))??;
    times
}

/// Page by page, as the journal lays its zeros.
fn written_file(rig: &Rig, script: &Script) -> io::Result<File> {
    let mut file = tempfile::tempfile_in(&rig.folder)?;
    (0..(script.ends.len() * RECORD.len()).div_ceil(4096)).try_for_each(|_| file.write_all(&[0; 4096]))?;
    file.sync_all().map(|()| file)
}

fn ends_with_checksum(bytes: &[u8]) -> bool {
    matches!(bytes, [.., SOH, b'1', b'0', b'=', _, _, _, SOH])
}

fn poll_message<'a>(stream: &mut TcpStream, buffer: &'a mut [u8]) -> io::Result<&'a [u8]> {
    let (mut filled, started) = (0, Instant::now());
    while !ends_with_checksum(&buffer[..filled]) {
        match stream.read(&mut buffer[filled..]) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Err(error) if error.kind() == ErrorKind::WouldBlock && started.elapsed() < PATIENCE => {}
            read => filled += read?,
        }
    }
    Ok(&buffer[..filled])
}
