# Two unannounced jobs: one fits, and one is rejected.
# The jobs that were admitted keep their deadlines either way.
name: surprise
about: >
  The plan does not know of irq and burst. Press r to see a re-solve admit irq at 3 ms, and r again
  to see burst rejected at 8 ms. The jobs that were admitted keep their deadlines either way.
processor: xscale
cores: 2
tasks:
  - {name: video, wcet: 7, deadline: 12}
  - {name: audio, wcet: 5, deadline: 10}
  - {name: irq, arrival: 3, wcet: 2, deadline: 3, announced: false}
  - {name: burst, arrival: 8, wcet: 3.9, deadline: 4, announced: false}
  - {name: log, arrival: 4, wcet: 2.5, deadline: 8}
