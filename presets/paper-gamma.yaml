# The paper's second experiment: energy against gamma, at density 1.25.
name: paper-gamma
scenarios: paper-1.25
processors: [powerpc, xscale]
gammas: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
policies: [open-loop, feedback, ideal]
tie_breaks: [slow-first, as-solved, fast-first]
plot: {x: gamma, baseline: open-loop}
