//! A figure as data, apart from whether it is drawn in a terminal or as SVG.

use super::Scale;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mark {
    pub x: f64,
    pub y: f64,
    /// The half-width of a confidence interval on `y`.
    pub error: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Line,
    Dashed,
    /// A line, with all that is below it filled.
    Area,
    /// A line with a symbol at each mark.
    Marked,
    /// Symbols alone.
    Symbols,
    /// A cross on each mark of another series that stands for missed deadlines.
    Misses,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    pub name: String,
    /// Chooses its colour and its symbol.
    pub look: usize,
    pub style: Style,
    pub marks: Vec<Mark>,
}

impl Style {
    pub fn has_symbols(self) -> bool {
        matches!(self, Self::Marked | Self::Symbols | Self::Misses)
    }

    pub fn has_line(self) -> bool {
        !matches!(self, Self::Symbols | Self::Misses)
    }
}

impl Series {
    pub fn misses(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new("missed deadlines", 0, Style::Misses, points)
    }
    pub fn new(
        name: &str,
        look: usize,
        style: Style,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let marks = points
            .into_iter()
            .map(|(x, y)| Mark { x, y, error: None })
            .collect();
        Self {
            name: name.to_owned(),
            look,
            style,
            marks,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Chart {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    /// The names of `x` = 0, 1, …, if the axis is not numeric.
    pub categories: Vec<String>,
    /// The y axis runs from 0 to at least this.
    pub y_reach: f64,
    pub series: Vec<Series>,
}

impl Chart {
    fn marks(&self) -> impl Iterator<Item = &Mark> {
        self.series.iter().flat_map(|series| &series.marks)
    }

    /// Whether every series is a plain line. Such lines get a few symbols, to differ without colour.
    pub fn is_all_lines(&self) -> bool {
        self.series.iter().all(|series| series.style == Style::Line)
    }

    pub fn top(&self) -> f64 {
        self.marks()
            .map(|mark| mark.y + mark.error.unwrap_or(0.0))
            .fold(self.y_reach, f64::max)
    }

    pub fn x_scale(&self) -> Scale {
        match self.categories.len() {
            0 => Scale::holding(self.marks().map(|mark| mark.x)),
            count => Scale {
                low: -0.5,
                high: count as f64 - 0.5,
            },
        }
    }

    pub fn y_scale(&self, steps: usize) -> Scale {
        Scale::holding([0.0, self.top()].into_iter()).up_to_tick(steps)
    }

    pub fn x_ticks(&self, steps: usize) -> Vec<(f64, String)> {
        if self.categories.is_empty() {
            // There is no such thing as 2.4 cores.
            let are_counts = self
                .series
                .iter()
                .all(|series| matches!(series.style, Style::Marked | Style::Misses))
                && self.marks().all(|mark| mark.x.fract() == 0.0);
            let mut ticks = self.x_scale().ticks(steps);
            ticks.retain(|(value, _)| !are_counts || value.fract() == 0.0);
            return ticks;
        }
        self.categories
            .iter()
            .enumerate()
            .map(|(index, name)| (index as f64, name.clone()))
            .collect()
    }
}

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Figure {
    pub title: String,
    pub charts: Vec<Chart>,
    /// How many charts stand side by side.
    pub columns: usize,
    /// In SVG, this many of the first charts have a row to themselves, and the others are small.
    pub wide: usize,
    /// Sentences to go below.
    pub notes: Vec<String>,
}

/// What the user asks of a picture, in place of its usual title and size.
#[derive(Debug, Clone, Default)]
pub struct Look {
    /// An empty title is left out.
    pub title: Option<String>,
    /// Width and height in pixels.
    pub size: Option<(u16, u16)>,
}

impl Figure {
    pub fn single(title: String, chart: Chart, notes: impl IntoIterator<Item = String>) -> Self {
        Self {
            title,
            charts: vec![chart],
            columns: 1,
            wide: 0,
            notes: notes.into_iter().collect(),
        }
    }

    /// The first series of each name.
    pub fn legend(&self) -> Vec<&Series> {
        let mut legend: Vec<&Series> = Vec::new();
        for series in self
            .charts
            .iter()
            .flat_map(|chart| &chart.series)
            .filter(|series| !series.marks.is_empty())
        {
            if legend.iter().all(|known| known.name != series.name) {
                legend.push(series);
            }
        }
        legend
    }
}
