//! The ready queue of a policy that has no plan. Under a pinned policy it also has each task's
//! margin and the bound on its response time, whether or not the task has a job in the queue.

use ratatui::text::{Line, Span};

use super::painter::{Painter, number};
use super::{Heights, Pane};
use crate::display::{WorkloadText, margin_label};
use crate::model::{JobId, Margin};
use crate::simulator::{History, PlacedTask};
use crate::text::{count, fit_middle};
use crate::tui::action::Action;
use crate::tui::theme::Theme;

const ROOM_FOR_WORDS: usize = 56;

pub struct Ready<'a> {
    pub history: &'a History,
    pub selected: JobId,
    pub first_core: usize,
}

/// A job in a queue or, without `job`, a task that has none there.
struct Entry {
    place: String,
    task: usize,
    job: Option<JobId>,
}

impl Pane for Ready<'_> {
    fn heights(&self) -> Heights {
        let full = 3 + self.history.workload().scenario().tasks.len().min(1000) as u16;
        Heights {
            least: 5,
            fair: full.min(9),
            full,
        }
    }

    fn draw(&self, painter: Painter) {
        let (workload, simulator) = (self.history.workload(), self.history.simulator());
        let theme = painter.theme;
        let Some(first) = simulator.explain_alone(0) else {
            let mut painter = painter.boxed("Ready queue");
            painter.paragraph(0, "This policy does not say how it decides.", theme.muted());
            return;
        };
        let is_global = first.tasks.is_none();
        let whose = if is_global { "" } else { " of each core" };
        let unit = workload.timebase().unit().symbol();
        let pinning = simulator
            .placement()
            .filter(|placement| placement.cores.is_some());
        let (ranked, margin) =
            pinning.map_or((Vec::new(), None), |design| (design.tasks, design.margin));

        let title = match margin {
            Some(margin) => format!("Ready queues ({unit}) · margin {}", margin_label(margin)),
            None => format!("Ready queue{whose} ({unit})"),
        };
        let mut painter = painter.boxed(&title);
        painter.on_wheel(Action::ScrollCores, 1);

        // Bounds and margins leave a narrow pane no room for the word "core".
        let core = if ranked.is_empty() || painter.width() >= ROOM_FOR_WORDS {
            "core "
        } else {
            "c"
        };
        let (mut entries, total) = self.entries(Some(core).filter(|_| !is_global), &ranked);
        if entries.is_empty() {
            let is_before_arrivals = simulator.next_arrival() == 0;
            let text = if is_before_arrivals {
                "No job has arrived yet."
            } else {
                "No job is ready."
            };
            painter.text(0, 0, text, theme.muted());
            return;
        }
        entries.truncate(painter.height().saturating_sub(1));
        for (y, entry) in (1..).zip(&entries) {
            if let Some(job) = entry.job {
                painter.on_click(0..painter.width(), y, Action::Select(job));
            }
        }
        let name_width = (painter.width() / 4).min(24);
        let rows = entries.iter().map(|entry| {
            let placed = ranked.binary_search_by_key(&entry.task, |placed| placed.task);
            self.row(
                entry,
                placed.ok().map(|place| &ranked[place]),
                name_width,
                theme,
            )
        });
        draw_table(rows.collect(), &ranked, &mut painter);
        let mut notes = vec![first.order.to_string()];
        if !ranked.is_empty() {
            notes.insert(0, "bound: the longest response".to_owned());
        }
        if total > entries.len() {
            notes.insert(0, format!("↓ {} more", count(total - entries.len())));
        }
        painter.footnote(&notes);
    }
}

impl Ready<'_> {
    /// The queues from the first core in view, each followed by its other `ranked` tasks, and how
    /// many entries there would be if the longest queues were listed whole. Where each core has
    /// its own queue, the `core_word` comes before its number.
    fn entries(&self, core_word: Option<&str>, ranked: &[PlacedTask]) -> (Vec<Entry>, usize) {
        let is_global = core_word.is_none();
        let workload = self.history.workload();
        let cores = if is_global {
            0..1
        } else {
            self.first_core..workload.cores()
        };
        let (mut entries, mut unlisted) = (Vec::new(), 0);
        for core in cores {
            let Some(explanation) = self.history.simulator().explain_alone(core) else {
                continue;
            };
            unlisted += explanation.ready_count - explanation.ready.len();
            let queued = explanation
                .ready
                .iter()
                .enumerate()
                .map(|(place, &job)| Entry {
                    place: count(place + 1),
                    task: workload.jobs()[job].task as usize,
                    job: Some(job),
                });
            let mut own: Vec<Entry> = queued.collect();
            let is_queued = |task: usize| own.iter().any(|entry| entry.task == task);
            let mut others = Vec::from_iter(
                ranked
                    .iter()
                    .filter(|placed| placed.core == core && !is_queued(placed.task)),
            );
            others.sort_by_key(|placed| std::cmp::Reverse(placed.priority));
            own.extend(others.iter().map(|placed| Entry {
                place: "–".to_owned(),
                task: placed.task,
                job: None,
            }));
            if let Some((first, word)) = own.first_mut().zip(core_word) {
                first.place = format!("{word}{}: {}", core + 1, first.place);
            }
            entries.extend(own);
        }
        let total = entries.len() + unlisted;
        (entries, total)
    }

    fn row(
        &self,
        entry: &Entry,
        placed: Option<&PlacedTask>,
        name_width: usize,
        theme: Theme,
    ) -> Vec<Line<'static>> {
        let (workload, simulator) = (self.history.workload(), self.history.simulator());
        let base = workload.timebase();
        let task = &workload.scenario().tasks[entry.task];
        let figure = |text: String| Line::from(text).right_aligned();
        let name = match entry.job {
            Some(job) => workload.short_label(job, name_width),
            None => fit_middle(task.name.as_str(), name_width),
        };
        let rank = match (placed.and_then(|placed| placed.priority), task.period()) {
            (Some(priority), _) => priority.to_string(),
            (None, Some(period)) => number(period, 6),
            (None, None) => "–".to_owned(),
        };
        let mut row = vec![
            figure(entry.place.clone()).style(theme.muted()),
            theme
                .job_name(name, entry.task as u32, entry.job == Some(self.selected))
                .into(),
            figure(rank),
        ];
        if let Some(job) = entry.job {
            let times = workload.jobs()[job];
            let running = simulator.running().find(|segment| segment.job == job);
            let state = running.map_or("waits".to_owned(), |segment| {
                format!("on core {}", segment.core + 1)
            });
            row.push(figure(number(base.time(times.due), 7)));
            row.push(figure(number(
                base.unscale(times.wcet - simulator.done(job)),
                5,
            )));
            row.push(if simulator.is_late(job) {
                Span::styled(format!("✗ {state}"), theme.bad()).into()
            } else {
                state.into()
            });
        } else {
            row.extend([
                figure("–".to_owned()),
                figure("–".to_owned()),
                Line::styled("no job", theme.muted()),
            ]);
        }
        if let Some(placed) = placed {
            let deadline = number(task.deadline, 5);
            row.push(match placed.response_bound {
                Some(bound) => figure(format!(" {} of {deadline}", number(bound, 5))),
                // Earliest deadline first is tested for the whole core, and bounds a response by its deadline.
                None if placed.priority.is_none() && placed.margin >= Some(0.0) => {
                    figure(format!(" within {deadline}"))
                }
                None => figure(format!(" ✗ over {deadline}")).style(theme.bad()),
            });
            let margin = figure(placed.margin.map_or("–".to_owned(), margin_label));
            let is_thin = placed
                .margin
                .is_some_and(|margin| margin < Margin::THIN.get());
            row.push(if is_thin {
                margin.style(theme.bad())
            } else {
                margin
            });
        }
        row
    }
}

/// `ranked` has the tasks of a pinned design, whose table has more columns. It is otherwise empty.
fn draw_table(rows: Vec<Vec<Line>>, ranked: &[PlacedTask], painter: &mut Painter) {
    if ranked.is_empty() {
        painter.table(
            &["place", " job", "period", "due", "left", "state"],
            rows,
            &[2, 4],
        );
    } else {
        let rank = if ranked[0].priority.is_some() {
            "priority"
        } else {
            "period"
        };
        let headings = [
            "place", " job", rank, "due", "left", "state", "bound", "margin",
        ];
        painter.table(&headings, rows, &[4, 5, 3, 2]);
    }
}
