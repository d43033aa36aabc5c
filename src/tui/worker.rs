//! Work off the drawing thread.

use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::simulator::{Gauge, Progress};

/// What wakes the stepper.
pub enum Message {
    Input(std::io::Result<crossterm::event::Event>),
    /// Some worker has ended.
    Done,
    /// The process has been told to end, to stop or to go on.
    #[cfg(unix)]
    Signal(i32),
}

/// A thread that makes one `T`. Dropping it cancels the work.
pub struct Worker<T> {
    gauge: Arc<Gauge>,
    ended: std::sync::mpsc::Receiver<()>,
    thread: Option<JoinHandle<T>>,
    started: Instant,
}

/// Signals the end of a worker's thread, even by a panic.
struct DropGuard(Option<Sender<()>>, Sender<Message>);

impl Drop for DropGuard {
    fn drop(&mut self) {
        self.0 = None;
        // Nobody listens once the stepper has quit.
        let _ = self.1.send(Message::Done);
    }
}

impl<T: Send + 'static> Worker<T> {
    pub fn start(
        waker: &Sender<Message>,
        work: impl FnOnce(Progress) -> T + Send + 'static,
    ) -> Self {
        let (gauge, (working, ended)) = (Arc::new(Gauge::default()), std::sync::mpsc::channel());
        let shared = Arc::clone(&gauge);
        let guard = DropGuard(Some(working), waker.clone());
        let thread = thread::spawn(move || {
            let _guard = guard;
            work(&|fraction| shared.report(fraction))
        });
        Self {
            gauge,
            ended,
            thread: Some(thread),
            started: Instant::now(),
        }
    }

    /// The result, if it comes within `patience` of the start. A panic in the work goes on here.
    pub fn finish(&mut self, patience: Duration) -> Option<T> {
        let waited = self
            .ended
            .recv_timeout(patience.saturating_sub(self.started.elapsed()));
        if waited == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
            return None;
        }
        Some(
            self.thread
                .take()?
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        )
    }
}

impl<T> Worker<T> {
    /// `42%`, or the time so far while there is no telling how much is left, as within one solve.
    pub fn progress(&self) -> String {
        match self.gauge.fraction() {
            0.0 => format!("{:.1} s", self.started.elapsed().as_secs_f64()),
            fraction => format!("{:.0}%", 100.0 * fraction),
        }
    }
}

impl<T> Drop for Worker<T> {
    fn drop(&mut self) {
        self.gauge.cancel();
    }
}
