//! How the LP policies differ: what each knows, which speeds it may use, and when it solves again.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    Feedback,
    OpenLoop,
    Ideal,
    FullSpeed,
    Static,
    Hedged,
}

impl Variant {
    /// Whether it solves again when a job finishes early.
    pub fn reclaims(self) -> bool {
        matches!(self, Self::Feedback | Self::Hedged)
    }

    /// Whether it plans as if finished jobs were still running.
    pub fn ignores_completions(self) -> bool {
        self == Self::OpenLoop
    }

    /// Whether it has a belief about γ.
    pub fn hedges(self) -> bool {
        self == Self::Hedged
    }
}
