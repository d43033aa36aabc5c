# The paper's first experiment: energy against density, at gamma 0.5.
name: paper-density
scenarios: [paper-0.50, paper-0.75, paper-1.00, paper-1.25, paper-1.50, paper-1.75, paper-2.00]
processors: [powerpc, xscale]
gammas: 0.5
policies: [open-loop, feedback, ideal]
tie_breaks: [slow-first, as-solved, fast-first]
plot: {x: scenario, x_label: density, baseline: open-loop}
