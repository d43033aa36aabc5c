# Three equal jobs on two cores: one has to migrate.
# Each gets two thirds of a core, which lets all three run at speed 0.6.
name: migration
processor: xscale
cores: 2
tasks:
  - {name: A, wcet: 4.8, deadline: 12}
  - {name: B, wcet: 4.8, deadline: 12}
  - {name: C, wcet: 4.8, deadline: 12}
