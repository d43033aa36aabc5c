//! Choices that have names.

/// A choice that users make by name, on the command line, in a study or in the stepper.
pub trait Named: Copy + PartialEq + 'static {
    /// The default comes first.
    const ALL: &'static [Self];

    fn name(self) -> &'static str;

    /// With those that a program has added.
    fn all() -> &'static [Self] {
        Self::ALL
    }

    fn position(self) -> usize {
        Self::all()
            .iter()
            .position(|&choice| choice == self)
            .unwrap_or(0)
    }

    fn from_name(name: &str) -> Option<Self> {
        let name = name.trim().replace(['_', ' '], "-");
        Self::all()
            .iter()
            .copied()
            .find(|choice| choice.name().eq_ignore_ascii_case(&name))
    }
}
