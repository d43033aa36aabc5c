//! Maximum flow on source → job → interval → sink, in whole ticks.
//!
//! A job's intervals are contiguous, so its edges are one slice of an array. Few edges carry flow,
//! so each interval lists only those that do. Filling jobs greedily leaves little for Dinic's
//! algorithm to do.

use std::ops::Range;

use crate::model::Ticks;

const NONE: u32 = u32::MAX;
/// The flow of an edge that is in no interval's list, because it has never carried any.
const UNUSED: Ticks = -1;
/// The flow of an edge that may carry none. It is above every capacity.
const FORBIDDEN: Ticks = Ticks::MAX;

struct JobNode {
    lifespan: Range<usize>,
    /// The index of its first edge.
    edges: usize,
    /// Running time that it still wants.
    deficit: Ticks,
    depth: u32,
    /// The next interval that the search tries.
    cursor: usize,
}

struct IntervalNode {
    /// The capacity of each edge into it.
    length: Ticks,
    /// Core time that is not yet taken.
    spare: Ticks,
    /// The head of its list of [`User`]s.
    users: u32,
    depth: u32,
    /// The next user that the search tries.
    cursor: u32,
}

/// An entry in an interval's list of the edges that have carried flow into it.
struct User {
    job: u32,
    edge: u32,
    next: u32,
}

/// One step of an augmenting path: `job` takes time in `interval`.
#[derive(Clone, Copy)]
struct Hop {
    job: usize,
    interval: usize,
}

#[derive(Default)]
pub struct Network {
    jobs: Vec<JobNode>,
    intervals: Vec<IntervalNode>,
    flows: Vec<Ticks>,
    users: Vec<User>,
    queue: Vec<usize>,
    path: Vec<Hop>,
}

impl Network {
    /// Empties the network, and keeps its memory.
    pub fn clear(&mut self) {
        self.jobs.clear();
        self.intervals.clear();
        self.flows.clear();
        self.users.clear();
    }

    pub fn add_interval(&mut self, length: Ticks, cores: usize) {
        let spare = length * cores as Ticks;
        self.intervals.push(IntervalNode {
            length,
            spare,
            users: NONE,
            depth: NONE,
            cursor: NONE,
        });
    }

    pub fn add_job(&mut self, lifespan: Range<usize>, wanted: Ticks) {
        let edges = self.flows.len();
        self.flows.resize(edges + lifespan.len(), UNUSED);
        self.jobs.push(JobNode {
            cursor: lifespan.start,
            lifespan,
            edges,
            deficit: wanted,
            depth: NONE,
        });
    }

    /// Opens more cores in the interval.
    pub fn add_cores(&mut self, interval: usize, cores: usize) {
        let own = &mut self.intervals[interval];
        own.spare += own.length * cores as Ticks;
    }

    pub fn want_more(&mut self, job: usize, amount: Ticks) {
        self.jobs[job].deficit += amount.max(0);
    }

    /// What the job still wants.
    pub fn deficit(&self, job: usize) -> Ticks {
        self.jobs[job].deficit
    }

    /// Keeps the job out of an interval in which it has no flow.
    pub fn forbid(&mut self, job: usize, interval: usize) {
        let edge = self.edge(job, interval);
        self.flows[edge] = FORBIDDEN;
    }

    fn edge(&self, job: usize, interval: usize) -> usize {
        self.jobs[job].edges + interval - self.jobs[job].lifespan.start
    }

    /// How much more the job could run in the interval if there were a core for it.
    fn headroom(&self, job: usize, interval: usize) -> Ticks {
        self.intervals[interval].length - self.flows[self.edge(job, interval)].max(0)
    }

    fn add_flow(&mut self, job: usize, interval: usize, amount: Ticks) {
        let edge = self.edge(job, interval);
        if self.flows[edge] == UNUSED {
            let next =
                std::mem::replace(&mut self.intervals[interval].users, self.users.len() as u32);
            self.users.push(User {
                job: job as u32,
                edge: edge as u32,
                next,
            });
            self.flows[edge] = 0;
        }
        self.flows[edge] += amount;
    }

    /// Gives the job up to `most` of the interval's spare time.
    pub fn give(&mut self, job: usize, interval: usize, most: Ticks) {
        let amount = most
            .min(self.jobs[job].deficit)
            .min(self.intervals[interval].spare);
        let amount = amount.min(self.headroom(job, interval));
        if amount > 0 {
            self.add_flow(job, interval, amount);
            self.jobs[job].deficit -= amount;
            self.intervals[interval].spare -= amount;
        }
    }

    /// Gives the job what it can have without taking from other jobs, earliest interval first.
    pub fn fill(&mut self, job: usize) {
        for interval in self.jobs[job].lifespan.clone() {
            if self.jobs[job].deficit == 0 {
                break;
            }
            if self.intervals[interval].spare > 0 {
                self.give(job, interval, Ticks::MAX);
            }
        }
    }

    /// Extends the flow to a maximum one. Returns whether every job has all that it wants.
    pub fn maximise(&mut self) -> bool {
        (0..self.jobs.len()).for_each(|job| self.fill(job));
        while self.jobs.iter().any(|job| job.deficit > 0) {
            if !self.label() {
                return false;
            }
            for job in 0..self.jobs.len() {
                while self.jobs[job].deficit > 0 && self.find_path(job) {
                    self.augment();
                }
            }
        }
        true
    }

    /// Labels nodes with their distance from a job in deficit. Returns whether any spare time is in
    /// reach. The search goes on past the nearest, so that one phase serves paths of every length.
    fn label(&mut self) -> bool {
        self.queue.clear();
        for (index, job) in self.jobs.iter_mut().enumerate() {
            (job.depth, job.cursor) = (if job.deficit > 0 { 0 } else { NONE }, job.lifespan.start);
            if job.deficit > 0 {
                self.queue.push(index);
            }
        }
        for interval in &mut self.intervals {
            (interval.depth, interval.cursor) = (NONE, interval.users);
        }
        let mut reached_spare = false;
        let mut next = 0;
        // Once every interval has its label, `deepest` is the greatest of them.
        let (mut unlabelled, mut deepest) = (self.intervals.len(), 0);
        while let Some(&job) = self.queue.get(next) {
            next += 1;
            let JobNode {
                ref lifespan,
                edges,
                depth,
                ..
            } = self.jobs[job];
            if unlabelled == 0 {
                if depth > deepest {
                    self.jobs[job].cursor = lifespan.end;
                }
                continue;
            }
            let flows = &self.flows[edges..edges + lifespan.len()];
            for (interval, &flow) in self.intervals[lifespan.clone()].iter_mut().zip(flows) {
                if interval.depth != NONE || flow >= interval.length {
                    continue;
                }
                interval.depth = depth;
                (unlabelled, deepest) = (unlabelled - 1, depth);
                reached_spare |= interval.spare > 0;
                let mut link = interval.users;
                while let Some(user) = self.users.get(link as usize) {
                    let other = &mut self.jobs[user.job as usize];
                    if other.depth == NONE && self.flows[user.edge as usize] > 0 {
                        other.depth = depth + 1;
                        self.queue.push(user.job as usize);
                    }
                    link = user.next;
                }
            }
        }
        reached_spare
    }

    /// Looks for a path from `root` to spare time along rising labels, and leaves it in `path`.
    fn find_path(&mut self, root: usize) -> bool {
        self.path.clear();
        let mut job = root;
        loop {
            if let Some(interval) = self.next_interval(job) {
                if self.intervals[interval].spare > 0 {
                    self.path.push(Hop { job, interval });
                    return true;
                } else if let Some(user) = self.next_user(interval) {
                    self.path.push(Hop { job, interval });
                    job = user;
                } else {
                    // No path leads on from the interval, so no other job need try it.
                    self.intervals[interval].depth = NONE;
                }
            } else {
                // A dead end: the interval before it goes on to its next user.
                let Some(hop) = self.path.pop() else {
                    return false;
                };
                let cursor = &mut self.intervals[hop.interval].cursor;
                *cursor = self.users[*cursor as usize].next;
                job = hop.job;
            }
        }
    }

    /// The first interval, from the job's cursor on, that has the job's label and in which it could run more.
    fn next_interval(&mut self, job: usize) -> Option<usize> {
        let job = &mut self.jobs[job];
        let intervals = &self.intervals[job.cursor..job.lifespan.end];
        let flows = &self.flows[job.edges + job.cursor - job.lifespan.start..];
        let is_open = |(interval, &flow): (&IntervalNode, &Ticks)| {
            (interval.depth == job.depth) & (flow.max(0) < interval.length)
        };
        let skipped = intervals.iter().zip(flows).position(is_open);
        job.cursor += skipped.unwrap_or(intervals.len());
        skipped.map(|_| job.cursor)
    }

    /// The first job, from the interval's cursor on, that is one label deeper and could make way.
    fn next_user(&mut self, interval: usize) -> Option<usize> {
        let interval = &mut self.intervals[interval];
        while let Some(user) = self.users.get(interval.cursor as usize) {
            if self.jobs[user.job as usize].depth == interval.depth + 1
                && self.flows[user.edge as usize] > 0
            {
                return Some(user.job as usize);
            }
            interval.cursor = user.next;
        }
        None
    }

    fn augment(&mut self) {
        let path = std::mem::take(&mut self.path);
        let root = path[0].job;
        let last = path[path.len() - 1].interval;
        let gains = path.iter().map(|hop| self.headroom(hop.job, hop.interval));
        let losses = path
            .windows(2)
            .map(|hops| self.flows[self.edge(hops[1].job, hops[0].interval)]);
        let amount = gains.chain(losses).fold(
            self.jobs[root].deficit.min(self.intervals[last].spare),
            Ticks::min,
        );
        path.iter()
            .for_each(|hop| self.add_flow(hop.job, hop.interval, amount));
        path.windows(2)
            .for_each(|hops| self.add_flow(hops[1].job, hops[0].interval, -amount));
        self.jobs[root].deficit -= amount;
        self.intervals[last].spare -= amount;
        self.path = path;
    }

    /// After a maximum flow that fell short: whether the job is on the source's side of the cut.
    pub fn is_starved(&self, job: usize) -> bool {
        self.jobs[job].depth != NONE
    }

    /// The jobs that have flow in the interval, each with that flow.
    pub fn flows_into(&self, interval: usize) -> impl Iterator<Item = (usize, Ticks)> {
        let user = |link: u32| self.users.get(link as usize);
        std::iter::successors(user(self.intervals[interval].users), move |own| {
            user(own.next)
        })
        .map(|own| (own.job as usize, self.flows[own.edge as usize]))
        .filter(|&(_, flow)| flow > 0 && flow != FORBIDDEN)
    }

    /// The job's flow in each interval of its lifespan.
    pub fn flows(&self, job: usize) -> impl Iterator<Item = (usize, Ticks)> {
        let JobNode {
            lifespan, edges, ..
        } = &self.jobs[job];
        lifespan.clone().zip(
            self.flows[*edges..]
                .iter()
                .map(|&flow| if flow == FORBIDDEN { 0 } else { flow.max(0) }),
        )
    }
}
