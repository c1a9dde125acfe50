qnet: 1
kind: network
name: "Two workloads"
description: >-
  Searches lean on the processor and reports on the disk, so the bottleneck moves as the mix changes.
classes:
  - {name: search, population: 12, think_time: 1}
  - {name: report, population: 8, think_time: 1}
stations:
  - {name: cpu, discipline: ps, servers: 2, demand: {search: 0.3, report: 0.08}}
  - {name: disk, discipline: ps, demand: {search: 0.03, report: 0.2}}
