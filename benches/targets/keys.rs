//! From a key's byte going into the stepper's terminal to the frame that answers it coming out.

use std::time::Instant;

use crate::pty::Pty;

/// The event's number, which ends the top line.
fn event(screen: &vt100::Screen) -> Option<usize> {
    screen
        .rows(0, 120)
        .next()?
        .rsplit_once("event ")?
        .1
        .trim()
        .replace(',', "")
        .parse()
        .ok()
}

/// The median time in seconds from starting the stepper to its first frame with timelines.
pub fn opening(arguments: &[&str]) -> f64 {
    let mut times = [(); 3].map(|()| {
        let started = Instant::now();
        let mut pty = Pty::spawn(arguments, &[]);
        pty.wait_for("Timelines");
        let time = started.elapsed().as_secs_f64();
        pty.press("q");
        pty.child.wait().unwrap();
        drop(pty.master);
        time
    });
    times.sort_by(f64::total_cmp);
    times[1]
}

/// 99th percentiles in seconds. They differ where a solve goes on in the background.
pub struct Latency {
    pub frame: f64,
    pub result: f64,
}

/// Measured over steps and re-solves forwards and steps back, from the first
/// frame on, when the comparison runs are still going, and then back from the end.
pub fn latency(arguments: &[&str], first_keys: &str) -> Latency {
    let mut pty = Pty::spawn(arguments, &[]);
    pty.wait_for("q quit");
    pty.press(first_keys);
    let mut times: [Vec<f64>; 2] = Default::default();
    let mut time = |pty: &mut Pty, keys: &str| {
        for key in keys.chars() {
            let before = event(pty.emulator.screen());
            let started = Instant::now();
            pty.press(&key.to_string());
            pty.wait_until(|screen| {
                event(screen) != before || screen.contents().contains("Running")
            });
            times[0].push(started.elapsed().as_secs_f64());
            pty.wait_until(|screen| {
                event(screen) != before && !screen.contents().contains("Running")
            });
            times[1].push(started.elapsed().as_secs_f64());
        }
    };
    time(&mut pty, &"nnnnnrrppn".repeat(100));
    time(&mut pty, &"p".repeat(500));
    pty.press("\x1b[F");
    pty.wait_until(|screen| {
        !screen.contents().contains("n next") && screen.contents().contains("q quit")
    });
    time(&mut pty, &"p".repeat(500));
    pty.press("q");
    pty.child.wait().unwrap();
    drop(pty.master);
    let [frame, result] = times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[times.len() * 99 / 100]
    });
    Latency { frame, result }
}
