//! Follows each thread through a trace's events, and cuts its time into jobs. A job runs from a
//! wake-up to the next sleep. Only the chosen threads' jobs are kept, so memory does not grow with the lines.

use std::collections::{BTreeMap, HashMap};

use super::choice::{Threads, is_kernels};
use super::line::{Event, Leaving, Mention, WakeStage};
use super::{Class, Nanoseconds, RecordedJob, SetAside, Turn, Unusual};

/// A thread as the trace shows it, before its jobs have been judged.
#[derive(Debug, Default)]
pub struct Sighting {
    pub name: String,
    pub id: u32,
    pub jobs: Vec<RecordedJob>,
    /// The job in which it exited, or the trace ended.
    pub last: Option<SetAside>,
    /// Whether it got its name or its class within the trace, and whether it exited there.
    pub starts: bool,
    pub exits: bool,
    /// Whether it was ever among the chosen.
    pub was_chosen: bool,
    /// Whether it is one of the kernel's real-time threads, and was left out for that.
    pub is_kernels: bool,
    pub sleeps: usize,
    /// Jobs in which it got its name or its class, which are left out.
    pub start_ups: usize,
    /// Jobs after those, which it ran once it was no longer real-time. They are left out too.
    pub demoted: usize,
    /// Whether it lost its CPU to an ordinary process or to none, while it was real-time and ready.
    pub was_throttled: bool,
}

#[derive(Debug)]
struct Followed {
    seen: Sighting,
    /// Its name now, and whether that is among those asked for, or is one of the kernel's.
    name: String,
    is_named: bool,
    has_kernels_name: bool,
    class: Class,
    is_chosen: bool,
    state: State,
    /// The job under way, if all of it has been seen.
    job: Option<RecordedJob>,
    follows_loss: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum State {
    Unknown,
    Asleep,
    /// Woken, and yet to run.
    Woken(WakeStage),
    Preempted,
    /// `is_woken` if another CPU has begun to wake it on its way to sleep.
    Running {
        cpu: usize,
        since: Nanoseconds,
        is_woken: bool,
    },
}

/// What the events have shown so far.
#[derive(Debug, Default)]
pub struct Follower {
    choice: Threads,
    living: HashMap<u32, Followed>,
    ended: Vec<Sighting>,
    pub frequencies: BTreeMap<usize, Vec<(Nanoseconds, u32)>>,
    pub switches: usize,
    pub wakes: usize,
    /// The jobs that are kept, and their turns on a CPU.
    pub jobs: usize,
    pub turns: usize,
    /// Jobs of chosen threads whose events contradict each other, so that some must be missing.
    pub broken: usize,
    /// Jobs of chosen threads that ran with no wake-up in the trace.
    pub unwoken: usize,
}

impl Follower {
    pub fn new(choice: Threads) -> Self {
        Self {
            choice,
            ..Self::default()
        }
    }

    pub fn take(&mut self, cpu: usize, time: Nanoseconds, event: Event) {
        match event {
            Event::Switch { from, leaving, to } => {
                self.switches += 1;
                // The idle task of every CPU has the id 0.
                if from.id != 0 {
                    self.switch_out(from, cpu, time, leaving, to.class);
                }
                if to.id != 0 {
                    self.switch_in(to, cpu, time);
                }
            }
            Event::Wake(thread, stage) => {
                self.wakes += 1;
                self.wake(thread, stage, time);
            }
            Event::Frequency { cpu, kilohertz } => {
                let settings = self.frequencies.entry(cpu).or_default();
                if settings.last().is_none_or(|last| last.1 != kilohertz) {
                    settings.push((time, kilohertz));
                }
            }
            Event::Unused => {}
        }
    }

    /// Events are missing here, so no job that is under way can be trusted.
    pub fn lose_events(&mut self) {
        for thread in self.living.values_mut() {
            (thread.state, thread.job, thread.follows_loss) = (State::Unknown, None, true);
        }
    }

    /// Every thread that was seen, in order of id.
    pub fn sightings(&mut self, end: Nanoseconds) -> Vec<Sighting> {
        let mut all = std::mem::take(&mut self.ended);
        for (_, mut thread) in self.living.drain() {
            if let (Some(job), State::Running { cpu, since, .. }) = (&mut thread.job, thread.state)
            {
                job.turns.push(Turn {
                    cpu,
                    start: since,
                    end,
                });
            }
            all.push(thread.into_sighting(end, Unusual::Unfinished));
        }
        all.sort_by_key(|thread| thread.id);
        all
    }

    fn thread(&mut self, mention: Mention) -> &mut Followed {
        let thread = self.living.entry(mention.id);
        let thread = thread.or_insert_with(|| Followed::new(mention, &self.choice));
        thread.update(mention, &self.choice);
        thread
    }

    fn wake(&mut self, mention: Mention, stage: WakeStage, time: Nanoseconds) {
        let thread = self.thread(mention);
        let is_broken = match (&mut thread.state, stage) {
            (State::Running { is_woken, .. }, _) => {
                *is_woken = stage == WakeStage::Begins;
                return;
            }
            // It was preempted on its way to sleep, and now need not sleep.
            (State::Preempted, _) => return,
            (State::Woken(own @ WakeStage::Begins), WakeStage::Ready) => {
                *own = stage;
                return;
            }
            (state, _) => matches!(state, State::Woken(_)) && thread.is_chosen,
        };
        thread.follows_loss |= is_broken;
        thread.begin_job(time);
        thread.state = State::Woken(stage);
        self.broken += usize::from(is_broken);
    }

    fn switch_in(&mut self, mention: Mention, cpu: usize, time: Nanoseconds) {
        let thread = self.thread(mention);
        let is_unwoken = thread.state == State::Asleep && thread.is_chosen;
        let is_broken = matches!(thread.state, State::Running { .. }) && thread.drop_job();
        if is_unwoken {
            thread.begin_job(time);
        }
        thread.state = State::Running {
            cpu,
            since: time,
            is_woken: false,
        };
        self.unwoken += usize::from(is_unwoken);
        self.broken += usize::from(is_broken);
    }

    fn switch_out(
        &mut self,
        mention: Mention,
        cpu: usize,
        time: Nanoseconds,
        leaving: Leaving,
        successor: Class,
    ) {
        let thread = self.thread(mention);
        let (mut is_broken, mut wakes_at_once) = (false, false);
        match thread.state {
            State::Running {
                cpu: own,
                since,
                is_woken,
            } if own == cpu => {
                wakes_at_once = is_woken;
                if let Some(job) = thread.job.as_mut().filter(|_| time > since) {
                    job.turns.push(Turn {
                        cpu,
                        start: since,
                        end: time,
                    });
                }
            }
            State::Unknown => {}
            _ => is_broken = thread.drop_job(),
        }
        let has_turn = thread.job.is_some();
        let mut has_ended_job = false;
        match leaving {
            Leaving::Preempted => {
                thread.seen.was_throttled |=
                    thread.class.is_real_time() && !successor.is_real_time() && has_turn;
                thread.state = State::Preempted;
            }
            Leaving::Sleeps => {
                has_ended_job = thread.end_job();
                if wakes_at_once {
                    thread.begin_job(time);
                    thread.state = State::Woken(WakeStage::Begins);
                }
            }
            Leaving::Exits => {
                thread.seen.exits = true;
                let why = if thread.class.is_real_time() {
                    Unusual::Exit
                } else {
                    Unusual::InTransition
                };
                let seen = self
                    .living
                    .remove(&mention.id)
                    .map(|thread| thread.into_sighting(time, why));
                self.ended.extend(seen.filter(|seen| seen.was_chosen));
            }
        }
        self.broken += usize::from(is_broken);
        self.turns += usize::from(has_turn);
        self.jobs += usize::from(has_ended_job);
    }
}

impl Followed {
    fn new(mention: Mention, choice: &Threads) -> Self {
        let mut thread = Self {
            seen: Sighting {
                id: mention.id,
                ..Sighting::default()
            },
            name: String::new(),
            is_named: false,
            has_kernels_name: false,
            class: mention.class,
            is_chosen: false,
            state: State::Unknown,
            job: None,
            follows_loss: false,
        };
        thread.rename(mention, choice);
        thread
    }

    fn into_sighting(self, until: Nanoseconds, why: Unusual) -> Sighting {
        Sighting {
            last: self.job.map(|job| SetAside { job, until, why }),
            ..self.seen
        }
    }

    fn rename(&mut self, mention: Mention, choice: &Threads) {
        mention.name.clone_into(&mut self.name);
        self.is_named = choice.names(mention.name, mention.id);
        self.has_kernels_name = is_kernels(mention.name);
        if self.seen.jobs.is_empty() {
            self.seen.name.clone_from(&self.name);
        }
    }

    /// Takes its name and its class from an event. A job in which either changes is not a usual one.
    fn update(&mut self, mention: Mention, choice: &Threads) {
        let is_renamed = mention.name != self.name;
        if is_renamed {
            self.rename(mention, choice);
        }
        let is_real_time = mention.class.is_real_time();
        let is_promoted = is_real_time && !self.class.is_real_time();
        if (is_renamed || is_promoted) && self.seen.jobs.is_empty() {
            self.job = None;
        }
        self.seen.starts |= is_renamed || is_promoted;
        self.class = mention.class;
        let is_default = is_real_time && choice.takes_real_time();
        self.is_chosen = self.is_named || is_default && !self.has_kernels_name;
        self.seen.was_chosen |= self.is_chosen;
        self.seen.is_kernels |= is_default && !self.is_chosen;
        if !self.is_chosen {
            self.job = None;
        }
    }

    fn begin_job(&mut self, arrival: Nanoseconds) {
        self.job = None;
        if self.is_chosen {
            self.job = Some(RecordedJob {
                arrival,
                turns: Default::default(),
                class: self.class,
                follows_loss: self.follows_loss,
            });
        }
    }

    /// Gives up the job in progress. Returns whether the thread is one of those being recorded, since only
    /// then is the lost job counted.
    fn drop_job(&mut self) -> bool {
        (self.job, self.follows_loss) = (None, true);
        self.is_chosen
    }

    /// Returns whether a job was kept.
    fn end_job(&mut self) -> bool {
        self.state = State::Asleep;
        self.seen.sleeps += 1;
        let Some(job) = self.job.take().filter(|job| !job.turns.is_empty()) else {
            if self.seen.jobs.is_empty() {
                self.seen.start_ups += usize::from(self.is_chosen);
            } else if self.is_chosen {
                self.follows_loss = true;
            } else {
                self.seen.demoted += 1;
            }
            return false;
        };
        self.follows_loss = false;
        self.seen.name.clone_from(&self.name);
        self.seen.jobs.push(RecordedJob {
            class: self.class,
            ..job
        });
        true
    }
}
