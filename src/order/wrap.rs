//! McNaughton's wrap-around.
//!
//! Lay the shares end to end on a number line, and cut it at every whole interval. Each chunk is a
//! core. A job that is cut runs at the end of one core and at the start of the next, and never on
//! both at once, because its share is at most one interval.

use crate::model::{ROUNDING, Ticks};

/// A share, or one of the two parts of a share that is cut.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Piece {
    /// Which share it is.
    pub share: usize,
    pub chunk: usize,
    /// From the start of the interval.
    pub start: Ticks,
    pub end: Ticks,
}

/// The number line of one interval.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Line {
    /// In order along the line.
    pub pieces: Vec<Piece>,
    /// The core of each chunk.
    pub cores: Vec<usize>,
}

/// Lays shares along a line, from left to right.
pub(super) struct Cursor {
    length: Ticks,
    pub chunk: usize,
    pub offset: Ticks,
    pub pieces: Vec<Piece>,
}

impl Cursor {
    pub fn new(length: Ticks, shares: usize) -> Self {
        Self {
            length,
            chunk: 0,
            offset: 0,
            pieces: Vec::with_capacity(2 * shares),
        }
    }

    /// The room before the next cut.
    pub fn gap(&self) -> Ticks {
        self.length - self.offset
    }

    pub fn skip_to_cut(&mut self) {
        (self.chunk, self.offset) = (self.chunk + 1, 0);
    }

    /// Places a share. If a cut leaves a part that is only rounding, that part is dropped, since it
    /// would count as a migration.
    pub fn place(&mut self, share: usize, time: Ticks) {
        let before = time.min(self.gap());
        for part in [before, time - before] {
            if part as f64 > ROUNDING * time as f64 {
                self.pieces.push(Piece {
                    share,
                    chunk: self.chunk,
                    start: self.offset,
                    end: self.offset + part,
                });
                self.offset += part;
            } else if part == self.gap() {
                self.offset += part;
            }
            if self.gap() == 0 {
                self.skip_to_cut();
            }
        }
    }
}

/// The wrap-around as the paper has it: shares in the order given, and chunk k on core k.
pub fn wrap(times: &[Ticks], length: Ticks, cores: usize) -> Line {
    let mut cursor = Cursor::new(length, times.len());
    times
        .iter()
        .enumerate()
        .for_each(|(share, &time)| cursor.place(share, time));
    Line {
        pieces: cursor.pieces,
        cores: (0..cores).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn placed(times: &[Ticks], length: Ticks) -> Vec<(usize, usize, Ticks, Ticks)> {
        let pieces = wrap(times, length, 2).pieces;
        pieces
            .iter()
            .map(|piece| (piece.share, piece.chunk, piece.start, piece.end))
            .collect()
    }

    #[test]
    fn the_papers_example_cuts_only_the_third_job() {
        let expected = [
            (0, 0, 0, 3),
            (1, 0, 3, 8),
            (2, 0, 8, 10),
            (2, 1, 0, 4),
            (3, 1, 4, 8),
        ];
        assert_eq!(placed(&[1 + 2, 5, 2 + 4, 4], 10), expected);
    }

    #[test]
    fn a_tick_of_rounding_does_not_become_a_migration() {
        let length = 1_000_000_000_000;
        let expected = [(0, 0, 0, length - 1), (1, 1, 0, length / 2 - 1)];
        assert_eq!(placed(&[length - 1, length / 2], length), expected);
    }
}
