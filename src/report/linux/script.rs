//! A placement as a POSIX shell script: `script.sh`, with its tables filled in.
//!
//! The tables are here-documents in which the shell expands nothing. A name has no control
//! characters and never begins a line, so it can neither end its table nor leave its column.

use std::io::{self, Write};

use super::{Class, Deployment, Reservation, Thread};
use crate::display::WorkloadText;
use crate::model::{CoreSetting, Processor, Speeds};
use crate::report::caveat_line;
use crate::text::{figure, listed, printable};

const TEMPLATE: &str = include_str!("script.sh");

pub struct Script<'a>(pub &'a Deployment<'a>);

impl Script<'_> {
    /// The warning for clocks whose frequency the processor does not give.
    pub fn warning(&self) -> Option<String> {
        let Deployment {
            workload, cores, ..
        } = self.0;
        let unknown = workload.platform().clusters().filter(|cluster| {
            let mut own = cores[cluster.cores.clone()].iter();
            own.any(|core| cluster.processor.frequency(core.speed).is_none())
        });
        let names: Vec<String> = unknown
            .map(|cluster| cluster.processor.name().to_string())
            .collect();
        if names.is_empty() {
            return None;
        }
        Some(format!(
            "the frequencies of {} are not known, so the script holds those CPUs at their top frequency, and the planned power does not apply; give frequency_mhz",
            listed(names.into_iter(), usize::MAX)
        ))
    }

    /// `name` is the scenario's.
    pub fn write(&self, name: &str, out: &mut dyn Write) -> io::Result<()> {
        for line in TEMPLATE.lines() {
            let rows = match line {
                "@notes" => self.notes(name),
                "@clocks" => self.clocks(),
                "@sleeps" => self.sleeps(),
                "@tasks" => self.0.threads.iter().map(task_row).collect(),
                _ => vec![line.to_owned()],
            };
            rows.iter().try_for_each(|row| writeln!(out, "{row}"))?;
        }
        Ok(())
    }

    fn notes(&self, name: &str) -> Vec<String> {
        let workload = self.0.workload;
        let title = format!("# {} on {}", printable(name), workload.platform_label());
        let warnings = (self.0.warnings.iter().cloned())
            .chain(self.warning())
            .chain(self.late_waking())
            .map(|warning| format!("# warning: {warning}"));
        let caveats = self
            .0
            .caveats
            .iter()
            .map(|own| format!("# {}", caveat_line(own)));
        [title].into_iter().chain(warnings).chain(caveats).collect()
    }

    fn late_waking(&self) -> Option<String> {
        let wakes = self
            .0
            .threads
            .iter()
            .map(|thread| self.longest_wake(thread.core));
        let latency = wakes.fold(0.0, f64::max);
        if latency > 0.0 && self.0.workload.scenario().target.is_none() {
            Some(format!(
                "slackline wakes a sleeping core ahead of each periodic job, but Linux's cpuidle wakes it late, here by up to {} us, since apply disables any slower state; --target linux puts that in the response bounds",
                figure(latency, 4)
            ))
        } else {
            None
        }
    }

    /// The longest that the design lets a core take to wake, in microseconds.
    fn longest_wake(&self, core: usize) -> f64 {
        let processor = self.0.workload.platform().processor(core);
        processor.longest_wake_us(self.0.cores[core].barred)
    }

    /// A row for each CPU that has tasks. If the processor gives no sleep states, nothing is known of
    /// the real ones, and only a design for Linux rules them out.
    fn sleeps(&self) -> Vec<String> {
        let workload = self.0.workload;
        let is_known = |core: usize| {
            workload.scenario().target.is_some()
                || !workload
                    .platform()
                    .processor(core)
                    .sleep_states()
                    .is_empty()
        };
        let is_used = |core: usize| self.0.threads.iter().any(|thread| thread.core == core);
        let cores = (0..workload.cores()).filter(|&core| is_used(core) && is_known(core));
        cores
            .map(|core| {
                format!(
                    "{} {:.0}",
                    workload.platform().cpu(core),
                    self.longest_wake(core).floor()
                )
            })
            .collect()
    }

    fn clocks(&self) -> Vec<String> {
        let platform = self.0.workload.platform();
        let row = |(core, own): (usize, &CoreSetting)| {
            let setting = clock_setting(platform.processor(core), own.speed);
            format!("{} {setting}", platform.cpu(core))
        };
        self.0.cores.iter().enumerate().map(row).collect()
    }
}

/// A rule and a frequency in kHz. A curve has speeds that no real clock offers.
fn clock_setting(processor: &Processor, speed: f64) -> String {
    match (processor.frequency(speed), processor.speeds()) {
        (Some(mhz), Speeds::Levels(_)) => format!("exactly {}", (mhz * 1e3).round()),
        (Some(mhz), Speeds::Curve(_)) => format!("at-least {}", (mhz * 1e3).ceil()),
        (None, _) => "top".to_owned(),
    }
}

fn task_row(thread: &Thread) -> String {
    // A deadline task may start threads or processes only if they are reset to the ordinary class.
    let options = match thread.class {
        Class::Fifo(priority) => format!("--fifo {priority}"),
        Class::Deadline(Reservation { runtime, period }) => format!(
            "--deadline --reset-on-fork --sched-runtime {runtime} --sched-deadline {period} --sched-period {period} 0"
        ),
    };
    format!(
        "{}\t{options}\t{}\t{}",
        thread.cpu, thread.name, thread.task.name
    )
}
