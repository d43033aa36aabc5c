# Three equal jobs on two cores: one has to migrate.
# Each gets two thirds of a core, which lets all three run at speed 0.6.
name: migration
about: >
  Three equal jobs share two cores, so each gets two thirds of a core and runs at speed 0.6. No
  order of them avoids the cut: look at the number line for the job that has to migrate.
processor: xscale
cores: 2
tasks:
  - {name: A, wcet: 4.8, deadline: 12}
  - {name: B, wcet: 4.8, deadline: 12}
  - {name: C, wcet: 4.8, deadline: 12}
