//! Running a binary, measuring it, and printing a row of the table.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use serde_json::Value;

/// The release that times and energies are compared with.
pub const RELEASE: &str = "0b8e57c";
pub const PERIODIC: &str = "tests/cases/periodic-11k.yaml";
pub const APERIODIC: &str = "tests/cases/aperiodic-1k.yaml";
/// Recipes for more sets of the same two kinds.
pub const LIKE_PERIODIC: &str = "--tasks 20 --cores 4 --load 0.6 --horizon 16000";
pub const LIKE_APERIODIC: &str = "--kind aperiodic --cores 4 --load 0.55";
pub const MANY_CORES: &str = "--tasks 200 --cores 40 --load 0.45 --horizon 600";
/// How early jobs finish, in every run that re-solves.
pub const EARLY: &str = "--gamma 0.3..0.9";
/// How early jobs finish on boards, and wherever a policy's choices are judged.
pub const HALF: &str = "--gamma 0.3..0.7";

#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    None,
}

pub fn row(measure: &str, value: Option<f64>, unit: &str, target: Target, detail: &str) {
    let Some(value) = value else {
        return println!("| {measure} | not measured | | {detail} |");
    };
    let (target, met) = match target {
        Target::AtLeast(least) => (format!("≥ {least}{unit}"), value >= least),
        Target::AtMost(most) => (format!("≤ {most}{unit}"), value <= most),
        Target::None => (String::new(), true),
    };
    let decimals = match value.abs() {
        0.9..1.1 => 4,
        ..10.0 => 2,
        ..100.0 => 1,
        _ => 0,
    };
    let verdict = if met { "" } else { " (missed)" };
    println!("| {measure} | {value:.decimals$}{unit}{verdict} | {target} | {detail} |");
}

/// A build of slackline.
pub struct Binary(pub PathBuf);

impl Binary {
    pub fn ours() -> Self {
        Self(env!("CARGO_BIN_EXE_slackline").into())
    }

    /// Builds a commit from this repository's history, the first time that it is needed.
    pub fn released(commit: &str) -> Option<Self> {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(commit);
        let binary = folder.join("target/release/slackline");
        if !binary.exists() {
            std::fs::create_dir_all(&folder).ok()?;
            let script = format!(
                "git archive {commit} | tar -x -C \"$0\" && cd \"$0\" && cargo build --release --quiet --target-dir target"
            );
            Command::new("sh")
                .args(["-c", &script])
                .arg(&folder)
                .status()
                .ok()?;
        }
        binary.exists().then_some(Self(binary))
    }

    /// Runs it on a file, or on none if that is empty.
    pub fn output(&self, command: &str, file: &str, options: &str) -> Vec<u8> {
        let file = (!file.is_empty()).then_some(file);
        let output = Command::new(&self.0)
            .arg(command)
            .args(file)
            .args(options.split_whitespace())
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{command} {file:?} {options}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        output.stdout
    }

    pub fn report(&self, command: &str, file: &str, options: &str) -> Value {
        serde_json::from_slice(&self.output(command, file, &format!("{options} --format json")))
            .unwrap()
    }

    /// The median wall time of the whole process.
    pub fn seconds(&self, runs: usize, command: &str, file: &str, options: &str) -> f64 {
        // These two print no jobs or segments to leave out.
        let summary = if ["size", "compare"].contains(&command) {
            ""
        } else {
            "--summary"
        };
        let time = |_| {
            let started = Instant::now();
            self.output(command, file, &format!("{options} {summary}"));
            started.elapsed().as_secs_f64()
        };
        let mut times: Vec<f64> = (0..runs).map(time).collect();
        times.sort_by(f64::total_cmp);
        times[runs / 2]
    }

    /// The least wall time under each of the `options`, which take turns for this many `rounds`. A shared
    /// machine is slow for seconds at a time, which would otherwise fall on one side of a ratio.
    pub fn least_seconds(
        &self,
        rounds: usize,
        command: &str,
        file: &str,
        options: &[String],
    ) -> Vec<f64> {
        let mut least = vec![f64::INFINITY; options.len()];
        for _ in 0..rounds {
            for (least, options) in least.iter_mut().zip(options) {
                *least = least.min(self.seconds(1, command, file, options));
            }
        }
        least
    }

    /// The peak resident memory of a run, from GNU time.
    pub fn megabytes(&self, file: &str, options: &str) -> Option<f64> {
        Some(self.peak_of("run", file, options)?.0)
    }

    /// The same of any command, with the JSON that it printed.
    pub fn peak_of(&self, command: &str, file: &str, options: &str) -> Option<(f64, Vec<u8>)> {
        let mut timed = Command::new("time");
        timed
            .args(["-f", "%M"])
            .arg(&self.0)
            .args([command, file, "--format", "json"]);
        let output = timed.args(options.split_whitespace()).output().ok()?;
        if !output.status.success() {
            return None;
        }
        let said = String::from_utf8_lossy(&output.stderr);
        let kibibytes: f64 = said.lines().last()?.parse().ok()?;
        Some((kibibytes * 1024.0 / 1e6, output.stdout))
    }
}

pub fn generated(folder: &Path, recipe: &str, seed: u64) -> String {
    let file = folder.join(format!("{}-{seed}.yaml", recipe.replace([' ', '/'], "")));
    std::fs::write(
        &file,
        Binary::ours().output("generate", "", &format!("{recipe} --seed {seed}")),
    )
    .unwrap();
    file.to_string_lossy().into_owned()
}

/// One part of a run's energy, such as `total`.
pub fn energy(file: &str, options: &str, part: &str) -> f64 {
    Binary::ours().report("run", file, &format!("{options} --summary"))["energy"][part]
        .as_f64()
        .unwrap()
}
