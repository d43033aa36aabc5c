//! A plan's shares, interval by interval.

use super::DIGITS;
use crate::model::Workload;
use crate::order::LevelShare;
use crate::report::Sheet;
use crate::simulator::Plan;
use crate::text::figure;

pub(super) fn partition(plan: &dyn Plan, workload: &Workload) -> Sheet {
    let base = workload.timebase();
    let platform = workload.platform();
    let interval = format!("<interval ({})", base.unit().symbol());
    let mut sheet = Sheet::new([
        interval.as_str(),
        "load",
        "price (mW)",
        "<job",
        if platform.has_several_clusters() {
            "cluster, speed"
        } else {
            "speed"
        },
        "share w",
        "work left after",
    ]);
    let mut left: Vec<f64> = (0..workload.jobs().len())
        .map(|job| plan.work_left(job))
        .collect();
    for layout in plan.forecast() {
        let start = figure(base.time(layout.start), DIGITS);
        let end = figure(base.time(layout.end), DIGITS);
        let mut lead = [
            format!("{start} – {end}"),
            format!("{:.2} of {}", layout.load(), workload.cores()),
            figure(layout.price, 4),
        ];
        let shares = layout.shares(platform);
        for (
            index,
            &LevelShare {
                job,
                cluster,
                speed,
                w: share,
            },
        ) in shares.iter().enumerate()
        {
            left[job] -= share * speed * layout.length() as f64;
            let is_last = shares.get(index + 1).is_none_or(|next| next.job != job);
            let after = if is_last {
                figure(
                    base.unscale(workload.jobs()[job].unless_rounding(left[job])),
                    5,
                )
            } else {
                String::new()
            };
            sheet.push(std::mem::take(&mut lead).into_iter().chain([
                workload.label(job),
                if platform.has_several_clusters() {
                    format!(
                        "{} {speed:.4}",
                        platform.all_clusters()[cluster].processor.name()
                    )
                } else {
                    figure(speed, 4)
                },
                format!("{share:.4}"),
                after,
            ]));
        }
        sheet.push(lead);
    }
    sheet
}
