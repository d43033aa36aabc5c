//! The largest inputs that are accepted. `docs/files.md` lists them for users.

/// Bytes in one file. Parsing YAML takes about thirty times the file's size in memory.
pub const FILE_BYTES: usize = 16 << 20;
/// Bytes in a scheduler trace, which is read as a stream.
pub const TRACE_BYTES: u64 = 64 << 30;
/// Times that a trace's chosen threads are put on a CPU. Each takes about a hundred bytes.
pub const TRACE_TURNS: usize = 20_000_000;
/// Depth of lists, mappings or XML elements. A scenario needs four.
pub const NESTING: usize = 32;
/// Values written out in a YAML file, counted by the punctuation between them. This many are read
/// in a second.
pub const YAML_VALUES: usize = 1_250_000;
/// Values that YAML aliases may add to those that are written out.
pub const ALIAS_VALUES: usize = 1_000_000;
/// Cores. With [`crate::model::Timebase`], it keeps `cores × span` within an `i64`.
pub const CORES: usize = 1024;
/// The highest number that Linux may give a CPU.
pub const CPU_NUMBER: usize = 65_535;
/// Clusters of one board.
pub const CLUSTERS: usize = 8;
/// Combinations of the numbers of busy cores in a board's clusters. The search for the best mode
/// visits each.
pub const BUSY_COUNTS: usize = 20_000;
/// Shares in one mode of a board's program under Clarabel, which solves this many in half a minute.
pub const BOARD_SHARES: usize = 60_000;
/// Speed levels of one processor.
pub const LEVELS: usize = 1024;
/// Sleep states of one processor.
pub const SLEEP_STATES: usize = 16;

/// The time of a change of speed, a context switch or a migration, in microseconds. Real chips take
/// a few milliseconds at most, so more than a second is a slip of the unit.
pub const SWITCHING_US: f64 = 1e6;
/// The energy of a change of speed, in microjoules.
pub const SWITCHING_UJ: f64 = 1e6;

/// A margin, as a fraction. More than ten times the worst case is a slip, such as 20 for 20%.
pub const MARGIN: f64 = 10.0;

/// Characters in a name.
pub const NAME_CHARS: usize = 200;
/// Bytes in the name of a thread. Every version of Linux cuts a longer one short.
pub const THREAD_NAME_BYTES: usize = 15;
/// Characters in a scenario's `about`.
pub const ABOUT_CHARS: usize = 1000;
/// Tasks in one scenario. This many fit in a file, and are read in about a second.
pub const TASKS: usize = 150_000;
/// Jobs in one scenario.
pub const JOBS: usize = 2_000_000;
/// Pairs of a job and an interval inside its lifespan: the edges of a planner's flow network.
pub const PAIRS: usize = 20_000_000;
/// Variables handed to Clarabel, which needs about a kilobyte for each.
pub const CLARABEL_VARIABLES: usize = 2_000_000;
/// Runs in one study.
pub const STUDY_RUNS: usize = 1_000_000;
/// Ways to choose a board's cores that `size` tries.
pub const SIZES: usize = 256;

/// The last deadline over the shortest work or deadline. Beyond it, the 16 digits of a report's
/// times could not show the short job's work to six digits.
pub const TIME_RANGE: f64 = 4e8;
/// How many times the last deadline late jobs may run on for. It keeps every tick within an `i64`.
pub const LATENESS: usize = 1000;
/// Decisions of another program's policy between one arrival or end of a job and the next.
pub const CALLS: usize = 1_000_000;

/// The smallest and largest time, power or frequency.
pub const MAGNITUDE: (f64, f64) = (1e-15, 1e18);
/// The slowest speed level, as a fraction of the fastest.
pub const SLOWEST_LEVEL: f64 = 1e-6;
/// The exponent of a power curve.
pub const EXPONENT: f64 = 10.0;
