//! Fitting a picture to the size that was asked for.
//!
//! A picture is laid out with text of one size. If it needs more room than it was given, it is
//! laid out on a larger canvas of the same shape, which the SVG's `viewBox` shrinks to fit.

use super::FONT_SIZE;

/// Text below 8 pixels, which print as 6 points, is too small for a paper.
const LEAST_FONT_SIZE: f64 = 8.0;
/// Each canvas that is tried is this many times as wide and high as the last.
const GROWTH: f64 = 1.01;
/// The narrowest canvas with room for an axis, its labels and a legend.
const LEAST_WIDTH: f64 = 420.0;

/// The area that a picture is laid out on, in the units of the `viewBox`.
#[derive(Clone, Copy)]
pub struct Canvas {
    pub width: f64,
    /// `None` lets the picture be as high as its content.
    pub height: Option<f64>,
    /// The width and height that were asked for, in pixels.
    pub size: Option<(u16, u16)>,
}

impl Canvas {
    /// The canvas of a picture for which no size was asked.
    pub fn of_width(width: f64) -> Self {
        Self {
            width,
            height: None,
            size: None,
        }
    }

    /// The smallest canvas of this shape that holds the content. `least_height` gives the height
    /// that the content needs at a width.
    pub fn fitting(size: (u16, u16), least_width: f64, least_height: impl Fn(f64) -> f64) -> Self {
        let shape = f64::from(size.1) / f64::from(size.0);
        let mut width = f64::from(size.0).max(least_width).max(LEAST_WIDTH);
        while least_height(width) > shape * width {
            width *= GROWTH;
        }
        Self {
            width,
            height: Some(shape * width),
            size: Some(size),
        }
    }

    /// The height of the text in pixels, once the picture has shrunk to its size.
    fn font_size(self) -> f64 {
        self.size.map_or(FONT_SIZE, |(width, _)| {
            FONT_SIZE * f64::from(width) / self.width
        })
    }

    pub fn is_legible(self) -> bool {
        self.font_size() >= LEAST_FONT_SIZE
    }

    /// The warning for a picture that had to shrink until its text is hard to read.
    pub fn warning(self) -> Option<String> {
        let (width, height) = self.size?;
        let font_size = self.font_size();
        // The margin allows for the steps in which a canvas grows, and for whole pixels.
        let enlargement = LEAST_FONT_SIZE / font_size * GROWTH * GROWTH;
        let [enough_width, enough_height] =
            [width, height].map(|side| (f64::from(side) * enlargement).ceil());
        if self.is_legible() {
            return None;
        }
        Some(format!(
            "at {width}x{height} the text is {:.1} pixels high, too small to read in print; give --size {enough_width}x{enough_height} or more, or draw less",
            (10.0 * font_size).floor() / 10.0
        ))
    }
}
