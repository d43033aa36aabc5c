//! Preemptive open-shop scheduling (Gonzalez and Sahni, 1976), for jobs that run on several
//! clusters.
//!
//! Each cluster's wrap-around says how long each job has on each core, but two of them may put a
//! job on two cores at once. Here a matching of jobs to cores runs at each instant. It is kept
//! until a piece ends, or until a job or a core has no time left to wait, and an alternating path
//! then adds that job or core to the matching.

use smallvec::SmallVec;

use super::Piece;
use crate::model::{ROUNDING, Ticks};

/// A part of a piece that is no more than this fraction of it is dropped. Several such parts
/// together still stay within [`ROUNDING`].
const LEAST_PART: f64 = 0.1 * ROUNDING;

/// A job's or a core's edges. Most jobs have only one or two, and their lists need no memory of their own.
type Edges = SmallVec<[usize; 4]>;

/// The vertices are the jobs and then the cores, and the edges are the pieces.
struct Shop {
    jobs: usize,
    /// For each edge, its job and its core.
    ends: Vec<[usize; 2]>,
    /// The time that each edge still needs.
    left: Vec<Ticks>,
    /// For each vertex: its unfinished edges in ascending order, the time that they need together, and the one
    /// that runs.
    edges: Vec<Edges>,
    loads: Vec<Ticks>,
    matched: Vec<Option<usize>>,
    time_left: Ticks,
    /// The vertices that have unfinished edges, in ascending order.
    busy: Vec<usize>,
}

impl Shop {
    fn new(pieces: &[Piece], length: Ticks) -> Self {
        let jobs = pieces
            .iter()
            .map(|piece| piece.share + 1)
            .max()
            .unwrap_or(0);
        let vertices = jobs
            + pieces
                .iter()
                .map(|piece| piece.chunk + 1)
                .max()
                .unwrap_or(0);
        let mut shop = Self {
            jobs,
            ends: pieces
                .iter()
                .map(|piece| [piece.share, jobs + piece.chunk])
                .collect(),
            left: pieces.iter().map(|piece| piece.end - piece.start).collect(),
            edges: vec![Edges::new(); vertices],
            loads: vec![0; vertices],
            matched: vec![None; vertices],
            time_left: length,
            busy: Vec::from_iter(0..vertices),
        };
        for edge in (0..pieces.len()).filter(|&edge| shop.left[edge] > 0) {
            for vertex in shop.ends[edge] {
                shop.edges[vertex].push(edge);
                shop.loads[vertex] += shop.left[edge];
            }
        }
        shop.busy.retain(|&vertex| shop.loads[vertex] > 0);
        shop
    }

    fn other(&self, edge: usize, vertex: usize) -> usize {
        self.ends[edge][0] + self.ends[edge][1] - vertex
    }

    fn is_urgent(&self, vertex: usize) -> bool {
        self.loads[vertex] >= self.time_left
    }

    fn start(&mut self, edge: usize) {
        self.ends[edge]
            .into_iter()
            .for_each(|vertex| self.matched[vertex] = Some(edge));
    }

    /// Starts the edges whose job and core are both free, lowest first.
    fn start_what_is_free(&mut self) {
        let first_free = |shop: &Self, core: usize| {
            let is_free = |&edge: &usize| shop.matched[shop.ends[edge][0]].is_none();
            shop.edges[core].iter().copied().find(is_free)
        };
        while let Some(edge) = (self.jobs..self.matched.len())
            .filter(|&core| self.matched[core].is_none())
            .filter_map(|core| first_free(self, core))
            .min()
        {
            self.start(edge);
        }
    }

    /// Matches each vertex that has no time left to wait.
    fn start_what_is_urgent(&mut self) {
        for place in 0..self.busy.len() {
            let vertex = self.busy[place];
            if self.is_urgent(vertex) && self.matched[vertex].is_none() {
                self.match_vertex(vertex, &mut vec![false; self.matched.len()]);
            }
        }
    }

    /// Runs the edge for this `time`.
    fn run(&mut self, edge: usize, time: Ticks) {
        self.left[edge] -= time;
        for vertex in self.ends[edge] {
            self.loads[vertex] -= time;
            if self.left[edge] == 0 {
                self.matched[vertex] = None;
                self.edges[vertex].retain(|&mut own| own != edge);
            }
            if self.loads[vertex] == 0
                && let Ok(place) = self.busy.binary_search(&vertex)
            {
                self.busy.remove(place);
            }
        }
    }

    /// Matches the vertex, and unmatches none that is urgent.
    fn match_vertex(&mut self, vertex: usize, seen: &mut [bool]) -> bool {
        let partner = |shop: &Self, edge: usize| {
            let other = shop.other(edge, vertex);
            shop.matched[other].map(|running| shop.other(running, other))
        };
        let mut edges = Edges::from_slice(&self.edges[vertex]);
        edges.sort_by_key(|&edge| partner(self, edge).map(|partner| self.is_urgent(partner)));
        for edge in edges {
            if std::mem::replace(&mut seen[self.other(edge, vertex)], true) {
                continue;
            }
            match partner(self, edge) {
                Some(partner) if !self.is_urgent(partner) => self.matched[partner] = None,
                Some(partner) if !self.match_vertex(partner, seen) => continue,
                _ => {}
            }
            self.start(edge);
            return true;
        }
        false
    }
}

/// Moves and splits the pieces so that no share runs on two chunks at once, unless that is so
/// already. No share and no chunk may have more than `length` in all.
pub fn without_overlaps(mut pieces: Vec<Piece>, length: Ticks) -> Vec<Piece> {
    pieces.sort_by_key(|piece| (piece.share, piece.start));
    if pieces
        .windows(2)
        .all(|pair| pair[0].share != pair[1].share || pair[0].end <= pair[1].start)
    {
        return pieces;
    }
    pieces.sort_by_key(|piece| piece.start);
    let mut shop = Shop::new(&pieces, length);
    // Each part with its edge, and for each edge the place of its latest part.
    let mut parts: Vec<(usize, Piece)> = Vec::with_capacity(2 * pieces.len());
    let mut latest = vec![usize::MAX; pieces.len()];
    loop {
        shop.start_what_is_free();
        shop.start_what_is_urgent();
        shop.start_what_is_free();
        let wait = |&vertex: &usize| {
            shop.matched[vertex].map_or(shop.time_left - shop.loads[vertex], |edge| shop.left[edge])
        };
        let Some(step) = shop.busy.iter().map(wait).min().filter(|&step| step > 0) else {
            break;
        };
        let start = length - shop.time_left;
        shop.time_left -= step;
        for core in shop.jobs..shop.matched.len() {
            let Some(edge) = shop.matched[core] else {
                continue;
            };
            match parts.get_mut(latest[edge]) {
                Some((_, last)) if last.end == start => last.end += step,
                _ => {
                    latest[edge] = parts.len();
                    let end = start + step;
                    parts.push((
                        edge,
                        Piece {
                            start,
                            end,
                            ..pieces[edge]
                        },
                    ));
                }
            }
            shop.run(edge, step);
        }
    }
    parts.sort_by_key(|&(edge, _)| edge);
    // A part that is only rounding would count as a preemption.
    let kept = parts.into_iter().filter(|&(edge, part)| {
        (part.end - part.start) as f64 > LEAST_PART * (pieces[edge].end - pieces[edge].start) as f64
    });
    kept.map(|(_, part)| part).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Random;

    #[test]
    fn pieces_are_moved_only_if_a_job_would_run_twice_at_once() {
        let piece = |share, chunk, start, end| Piece {
            share,
            chunk,
            start,
            end,
        };
        let apart = vec![piece(0, 0, 3, 5), piece(0, 1, 6, 9), piece(1, 1, 1, 6)];
        assert_eq!(without_overlaps(apart.clone(), 10), apart);
        let parts = without_overlaps(vec![piece(0, 0, 0, 5), piece(0, 1, 2, 6)], 10);
        assert!(parts[0].end <= parts[1].start || parts[1].end <= parts[0].start);
    }

    #[test]
    fn full_jobs_on_full_cores_get_all_their_time_and_never_overlap() {
        for seed in 0..300 {
            let mut random = Random::new(seed, "open shop", 0);
            let size = 2 + random.below(5);
            let mut times = vec![vec![0; size]; size];
            let mut length = 0;
            for _ in 0..4 {
                let time = 1 + random.below(9) as Ticks;
                let shift = random.below(size);
                (0..size).for_each(|job| times[job][(job + shift) % size] += time);
                length += time;
            }
            let cells = || (0..size).flat_map(|share| (0..size).map(move |chunk| (share, chunk)));
            let pieces = cells().map(|(share, chunk)| Piece {
                share,
                chunk,
                start: 0,
                end: times[share][chunk],
            });
            let parts = without_overlaps(pieces.filter(|piece| piece.end > 0).collect(), length);
            for (share, chunk) in cells() {
                let own = parts
                    .iter()
                    .filter(|part| (part.share, part.chunk) == (share, chunk));
                assert_eq!(
                    own.map(|part| part.end - part.start).sum::<Ticks>(),
                    times[share][chunk]
                );
            }
            for (index, a) in parts.iter().enumerate() {
                let clashes = |b: &Piece| {
                    (a.share == b.share || a.chunk == b.chunk) && a.start < b.end && b.start < a.end
                };
                assert!(a.end <= length && !parts[..index].iter().any(clashes));
            }
        }
    }
}
