//! Which core each task belongs to, under a partitioned policy.

#[derive(Debug, Clone, PartialEq)]
pub struct Placement {
    /// In the scenario's order. An unannounced task is here once its first job has arrived.
    pub tasks: Vec<PlacedTask>,
    /// Under a pinned policy, the speed that each core's clock is set to.
    pub speeds: Option<Vec<f64>>,
    /// Whether every core passes the policy's schedulability test.
    pub fits: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PlacedTask {
    /// Its place among the scenario's tasks.
    pub task: usize,
    pub core: usize,
    /// Under fixed priorities. The larger is the more urgent.
    pub priority: Option<i64>,
    /// Under fixed priorities, the longest that a job can take from its arrival to its end, in the
    /// scenario's unit. `None` if that may be longer than the deadline.
    pub response_bound: Option<f64>,
}
