//! White hatching over a task's colour, which tells tasks apart in grey.

use super::Page;

/// The strokes of each pattern, on a tile of 8 by 8.
const TILES: [&str; 7] = [
    "M-1 9L9-1M-1 1L1-1M7 9L9 7",
    "M0 2H8M0 6H8",
    "M-1-1L9 9M7-1L9 1M-1 7L1 9",
    "M1 2h2M5 6h2",
    "M0 0L8 8M8 0L0 8",
    "M0 4H8M4 0V8",
    "M0 6L4 2L8 6",
];

impl Page {
    pub(super) fn define_hatching(&mut self) {
        for (index, strokes) in TILES.iter().enumerate() {
            self.add(format_args!(
                r##"<defs><pattern id="hatch{index}" width="8" height="8" patternUnits="userSpaceOnUse"><path d="{strokes}" fill="none" stroke="#ffffff" stroke-opacity="0.8"/></pattern></defs>"##
            ));
        }
    }

    /// Hatches the outline for the task at this place in the legend. The first task stays plain,
    /// and the patterns repeat when they run out.
    pub(super) fn hatch(&mut self, place: usize, outline: &str) {
        if let Some(index) = (place % (TILES.len() + 1)).checked_sub(1) {
            self.add(format_args!(
                r#"<path d="{outline}" fill="url(#hatch{index})" pointer-events="none"/>"#
            ));
        }
    }
}
