//! Reads a trace's text line by line, since it may be far larger than any other file.

use std::fmt;
use std::io::{BufRead, BufReader, Read};
use std::sync::{Arc, Mutex, PoisonError};

use super::follow::{Follower, Sighting};
use super::line::{self, Line};
use super::{Nanoseconds, Recording, Threads, settle};
use crate::input::FileError;
use crate::model::{Caveat, CaveatKind, Progress, limits};
use crate::text::{count, listed, plural, quoted};

/// A file is known to be a trace by this many of its first bytes.
pub const HEAD_BYTES: usize = 1 << 16;
/// No line of a trace is longer. The rest of such a line is read as further lines.
const LINE_BYTES: u64 = 1 << 16;
/// The clocks of two CPUs may differ by this much.
const CLOCK_SKEW: Nanoseconds = 10_000;
/// An event that is earlier than the last by more than this is not merely out of order.
const OUT_OF_ORDER: Nanoseconds = 1_000_000_000;

const HOW_TO_RECORD: &str = "record with `trace-cmd record -e sched_switch -e sched_waking -e cpu_frequency`, and give what `trace-cmd report` prints";

/// Whether a file that begins so is a trace of the kernel's events.
pub fn is_trace(head: &[u8]) -> bool {
    let head = String::from_utf8_lossy(&head[..head.len().min(HEAD_BYTES)]);
    let is_header = |line: &str| line.starts_with("# tracer: ");
    let mut first_lines = head
        .lines()
        .filter(|line| is_header(line) || !line.starts_with('#') && !line.ends_with(" is empty"))
        .take(12)
        // Every file that slackline saves begins so. A name or a caveat in it may quote a trace's line.
        .take_while(|line| line.trim_end() != "version: 1");
    first_lines.any(|line| is_header(line) || matches!(line::read(line), Line::Event { .. }))
}

/// A trace that is yet to be read. Its copies share it, and it can be read once.
#[derive(Clone)]
pub struct Stream {
    reader: Arc<Mutex<dyn Read + Send>>,
    /// Its size, unless it comes through a pipe.
    bytes: Option<u64>,
}

impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a trace")
    }
}

/// Lines with some fault: how many there are, and the number of the first.
#[derive(Default)]
struct Faults(Option<(usize, usize)>);

impl Faults {
    fn add(&mut self, line: usize) {
        self.0.get_or_insert((0, line)).0 += 1;
    }

    fn place(&self) -> Option<String> {
        self.0.map(|(lines, first)| match lines {
            1 => format!("line {first}"),
            _ => format!("line {first} and {} more", count(lines - 1)),
        })
    }
}

/// One pass over a trace.
#[derive(Default)]
struct Pass {
    follower: Follower,
    line: usize,
    now: Nanoseconds,
    cpus: usize,
    lost: Faults,
    damaged: Faults,
    is_overwritten: bool,
    /// Whether the last line has no end.
    is_cut_off: bool,
}

impl Stream {
    pub fn new(reader: impl Read + Send + 'static, bytes: Option<u64>) -> Self {
        Self {
            reader: Arc::new(Mutex::new(reader)),
            bytes,
        }
    }

    pub fn read(
        &self,
        name: &str,
        threads: &Threads,
        progress: Progress,
    ) -> Result<Recording, FileError> {
        let refuse = |message: String| FileError::new(name, None, message);
        let mut reader = self.reader.lock().unwrap_or_else(PoisonError::into_inner);
        let mut reader = BufReader::with_capacity(1 << 18, &mut *reader);
        let mut pass = Pass {
            follower: Follower::new(threads.clone()),
            ..Pass::default()
        };
        let (mut bytes, mut done) = (Vec::new(), 0);
        loop {
            bytes.clear();
            let read = (&mut reader).take(LINE_BYTES).read_until(b'\n', &mut bytes);
            done += read.map_err(|error| refuse(format!("cannot read it: {error}")))? as u64;
            if bytes.is_empty() {
                break;
            }
            pass.take(&bytes)
                .map_err(|message| FileError::new(name, Some(pass.line), message))?;
            if done.max(self.bytes.unwrap_or(0)) > limits::TRACE_BYTES {
                return Err(refuse(format!(
                    "the trace is over the size limit of {} GiB; record for a shorter time, or give its start with `head`",
                    limits::TRACE_BYTES >> 30
                )));
            }
            let fraction = || self.bytes.map_or(0.0, |all| done as f64 / all as f64);
            if pass.line.is_multiple_of(4096) && !progress(fraction()) {
                return Err(refuse("reading was cancelled".to_owned()));
            }
        }
        pass.finish(threads).map_err(refuse)
    }
}

impl Pass {
    fn take(&mut self, bytes: &[u8]) -> Result<(), String> {
        self.line += usize::from(!self.is_cut_off);
        self.is_cut_off = !bytes.ends_with(b"\n");
        // The kernel may cut a name in the middle of a character. Mending that is slow, so it is seldom tried.
        let text =
            str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Into::into);
        match line::read(&text) {
            Line::Event { time, .. } if time < self.now - OUT_OF_ORDER => {
                return Err("the time goes back by over a second; the file is damaged here, or is several traces joined together".to_owned());
            }
            Line::Event { cpu, time, event } if time >= self.now - CLOCK_SKEW => {
                self.now = self.now.max(time);
                self.cpus = self.cpus.max(cpu + 1);
                self.follower.take(cpu, self.now, event);
            }
            Line::Event { .. } | Line::Damaged => {
                self.damaged.add(self.line);
                self.follower.lose_events();
            }
            Line::Lost => {
                self.lost.add(self.line);
                self.follower.lose_events();
            }
            Line::Overwritten => self.is_overwritten = true,
            Line::Other => {}
        }
        if self.follower.turns > limits::TRACE_TURNS {
            return Err(format!(
                "by here the threads have been put on a CPU over {} times, which is the limit; choose fewer with --threads, or give the trace's start with `head`",
                count(limits::TRACE_TURNS)
            ));
        }
        Ok(())
    }

    fn finish(mut self, threads: &Threads) -> Result<Recording, String> {
        if self.follower.switches == 0 {
            return Err(match self.damaged.place() {
                Some(place) => format!(
                    "no sched_switch event can be read, as at {place}; each needs its CPU in brackets and its time in seconds, so use the tool's default layout and a trace clock such as local or mono"
                ),
                None => format!("this trace has no sched_switch events; {HOW_TO_RECORD}"),
            });
        }
        let sightings = self.follower.sightings(self.now);
        let mut caveats = self.caveats(&sightings);
        let names = sightings.iter().map(|seen| (seen.name.as_str(), seen.id));
        if let Some(unknown) = threads.first_unknown(names) {
            return Err(format!(
                "no thread in the trace is {}; {}",
                quoted(unknown),
                busiest(&sightings)
            ));
        }
        if self.follower.jobs == 0 {
            let mut chosen = sightings.iter().filter(|seen| seen.was_chosen);
            let why = match chosen.next() {
                Some(seen) => format!(
                    "no chosen thread, such as {}, has a whole job from a wake-up to a sleep",
                    quoted(&seen.name)
                ),
                None => "the trace has no real-time thread that is not the kernel's own".to_owned(),
            };
            return Err(format!(
                "{why}; choose threads with --threads; {}",
                busiest(&sightings)
            ));
        }
        let chosen = sightings.into_iter().filter(|seen| seen.was_chosen);
        let threads = settle::threads(chosen, true, &mut caveats);
        Ok(Recording {
            start: settle::first_arrival(&threads),
            threads,
            end: self.now,
            cpus: self.cpus,
            frequencies: self.follower.frequencies,
            has_schedule: true,
            caveats,
        })
    }

    fn caveats(&self, sightings: &[Sighting]) -> Vec<Caveat> {
        let Follower {
            wakes,
            broken,
            unwoken,
            ..
        } = self.follower;
        let mut texts = Vec::new();
        texts.extend(self.lost.place().map(|place| {
            format!("events were lost at {place}, so the jobs there are left out; record with a larger buffer")
        }));
        texts.extend(self.damaged.place().map(|place| {
            format!(
                "the event at {place} is damaged or out of order, so the jobs there are left out"
            )
        }));
        if self.is_overwritten {
            texts.push("the kernel's buffer was full and lost its oldest events, so jobs near the start may be missing; record with a larger buffer".to_owned());
        }
        if self.is_cut_off {
            texts.push(format!("the trace is cut off in line {}", self.line));
        }
        if broken > 0 {
            texts.push(format!(
                "events are missing from {}, which the recording leaves out",
                plural(broken, "job")
            ));
        }
        if wakes == 0 {
            texts.push("the trace has no sched_waking or sched_wakeup events, so each job is taken to arrive when it first runs; responses are too short, and periods may be missed".to_owned());
        } else if unwoken > 0 {
            texts.push(format!(
                "the trace has no wake-up for {}; each is taken to arrive when it first runs",
                plural(unwoken, "job")
            ));
        }
        // Every kernel has threads that move others between CPUs. They work for a few microseconds.
        let kernels = sightings
            .iter()
            .filter(|seen| seen.is_kernels && !seen.name.starts_with("migration/"));
        let kernels = Vec::from_iter(kernels.map(|seen| quoted(&seen.name)));
        if !kernels.is_empty() {
            texts.push(format!(
                "the kernel's own real-time threads are left out, which are {}; --threads can name them",
                listed(kernels.into_iter(), 3)
            ));
        }
        Vec::from_iter(texts.iter().map(|text| CaveatKind::Recording.that(text)))
    }
}

/// The end of a message, with the threads that the user may have meant.
fn busiest(sightings: &[Sighting]) -> String {
    let mut busiest = Vec::from_iter(sightings.iter().filter(|seen| seen.sleeps > 0));
    busiest.sort_by_key(|seen| std::cmp::Reverse(seen.sleeps));
    let label = |seen: &&Sighting| format!("{} (id {})", quoted(&seen.name), seen.id);
    if busiest.is_empty() {
        return "no thread sleeps in it".to_owned();
    }
    format!(
        "those that run most often are {}",
        listed(busiest.iter().map(label), 8)
    )
}
