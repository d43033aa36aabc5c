//! How fast each CPU of a recording ran, on a given processor.

use std::collections::BTreeMap;

use super::{Nanoseconds, RecordedJob, Recording, Turn, milliseconds};
use crate::model::{Caveat, CaveatKind, Chip, Clock, Processor};
use crate::text::{figure, listed};

pub struct Clocks {
    /// For each CPU that a thread ran on, its speeds, each with the time from which it holds.
    speeds: BTreeMap<usize, Vec<(Nanoseconds, f64)>>,
    /// What had to be assumed.
    pub caveats: Vec<Caveat>,
}

/// Where a trace does not tell the speed.
#[derive(Default)]
struct Guesses {
    /// CPUs that the processor does not have.
    foreign: Vec<String>,
    /// CPUs that ran a job before their first frequency is known, and are taken to be at their top speed.
    unknown: Vec<String>,
    /// The same, but taken to be at the speed that the design holds.
    at_design: Vec<String>,
    /// Frequencies, in megahertz, at which the processor has no level.
    odd: Vec<String>,
}

impl Guesses {
    /// `name` is the processor's.
    fn caveats(self, name: &str) -> Vec<Caveat> {
        let mut caveats = Vec::new();
        let mut say = |list: Vec<String>, text: &dyn Fn(String) -> String| {
            if !list.is_empty() {
                let text = text(listed(list.into_iter(), 8));
                caveats.push(CaveatKind::Recording.that(text));
            }
        };
        let no_event = "the trace has no cpu_frequency event before the first job on CPU";
        say(self.unknown, &|cpus| {
            format!(
                "{no_event} {cpus}, so its top speed on {name} is assumed; if it ran slower, the work is overstated"
            )
        });
        say(self.at_design, &|cpus| {
            format!(
                "{no_event} {cpus}, so the clock that the design holds is assumed there; if it ran faster, the work is understated"
            )
        });
        say(self.foreign, &|cpus| {
            format!(
                "{name} has no CPU {cpus}, so time there is taken as work at speed 1; give the --processor that the trace was recorded on"
            )
        });
        say(self.odd, &|frequencies| {
            format!(
                "{name} has no level at {frequencies} MHz, so the nearest is taken; give the --processor that the trace was recorded on"
            )
        });
        caveats
    }
}

impl Clocks {
    /// `designed` gives a CPU's speed where the trace does not. Otherwise that is its top speed.
    pub fn new(
        recording: &Recording,
        chip: &Chip,
        designed: impl Fn(usize) -> Option<f64>,
    ) -> Self {
        let mut clocks = Self {
            speeds: BTreeMap::new(),
            caveats: Vec::new(),
        };
        let mut first_uses = BTreeMap::new();
        let jobs = recording.threads.iter().flat_map(|thread| &thread.jobs);
        for turn in jobs.flat_map(|job| &job.turns) {
            let first = first_uses.entry(turn.cpu).or_insert(turn.start);
            *first = turn.start.min(*first);
        }
        let numbers = chip.cpus();
        let mut guesses = Guesses::default();
        for (cpu, first_use) in first_uses {
            let kind = numbers.iter().position(|own| own.contains(&cpu));
            let only_kind = Some(0).filter(|_| numbers.len() == 1);
            let Some(kind) = kind.or(only_kind).filter(|_| recording.has_schedule) else {
                if recording.has_schedule {
                    guesses.foreign.push(cpu.to_string());
                }
                clocks.speeds.insert(cpu, vec![(Nanoseconds::MIN, 1.0)]);
                continue;
            };
            let processor = &chip.kinds()[kind].processor;
            let mut settings = recording.frequencies.get(&cpu).cloned().unwrap_or_default();
            if processor.clock == Clock::Shared {
                let others = numbers[kind].iter().filter(|&&other| other != cpu);
                settings.extend(
                    others
                        .filter_map(|other| recording.frequencies.get(other))
                        .flatten(),
                );
                settings.sort_by_key(|setting| setting.0);
            }
            settings.retain(|_| processor.top_frequency().is_some());
            if settings.first().is_none_or(|first| first.0 > first_use) {
                let list = if designed(cpu).is_some() {
                    &mut guesses.at_design
                } else {
                    &mut guesses.unknown
                };
                list.push(cpu.to_string());
            }
            let mut speeds = vec![(
                Nanoseconds::MIN,
                designed(cpu).unwrap_or(processor.top_speed()),
            )];
            for (time, kilohertz) in settings {
                let megahertz = f64::from(kilohertz) / 1e3;
                let (speed, is_exact) = nearest_speed(processor, megahertz);
                let odd = &mut guesses.odd;
                if !is_exact && odd.len() < 100 && !odd.contains(&figure(megahertz, 5)) {
                    odd.push(figure(megahertz, 5));
                }
                speeds.push((time, speed));
            }
            speeds.dedup_by_key(|setting| setting.1);
            clocks.speeds.insert(cpu, speeds);
        }
        clocks.caveats = guesses.caveats(chip.name().as_str());
        clocks
    }

    /// The job's turns, cut wherever their CPU changes its speed, each with that speed.
    pub fn pieces<'a>(&'a self, job: &'a RecordedJob) -> impl Iterator<Item = (Turn, f64)> + 'a {
        job.turns.iter().flat_map(|&turn| {
            // Only a job that is set aside can have run on a CPU that has no speeds.
            let speeds = self
                .speeds
                .get(&turn.cpu)
                .map_or(&[(Nanoseconds::MIN, 1.0)][..], Vec::as_slice);
            let first = speeds.partition_point(|setting| setting.0 <= turn.start) - 1;
            let during = (first..speeds.len()).take_while(move |&index| speeds[index].0 < turn.end);
            let pieces = during.map(move |index| {
                let until = speeds.get(index + 1).map_or(turn.end, |next| next.0);
                let piece = Turn {
                    start: turn.start.max(speeds[index].0),
                    end: turn.end.min(until),
                    ..turn
                };
                (piece, speeds[index].1)
            });
            pieces.filter(|(piece, _)| piece.start < piece.end)
        })
    }

    /// The job's work, in milliseconds at speed 1.
    pub fn work(&self, job: &RecordedJob) -> f64 {
        let work = |(piece, speed): (Turn, f64)| milliseconds(piece.end - piece.start) * speed;
        self.pieces(job).map(work).sum()
    }
}

/// The processor's speed nearest to this frequency, and whether it is within 1% of it.
fn nearest_speed(processor: &Processor, megahertz: f64) -> (f64, bool) {
    let error = |speed: f64| {
        processor
            .frequency(speed)
            .map_or(0.0, |own| (own - megahertz).abs())
    };
    let levels = processor.levels().iter().map(|level| level.speed);
    let on_curve =
        || processor.speed_up_to(megahertz / processor.top_frequency().unwrap_or(megahertz));
    let speed = levels
        .min_by(|&a, &b| error(a).total_cmp(&error(b)))
        .unwrap_or_else(on_curve);
    (speed, error(speed) <= 0.01 * megahertz)
}
