qnet: 1
kind: network
name: "Reads and writes"
description: >-
  Two kinds of request share a pool of workers and a disk that gets more efficient as its queue grows.
classes:
  - {name: reads, arrival_rate: 60}
  - {name: writes, arrival_rate: 15}
stations:
  - {name: workers, servers: 4, discipline: ps, demand: {reads: 0.03, writes: 0.05}}
  - {name: disk, speedup: [1, 1.3, 1.5], discipline: ps, demand: {reads: 0.008, writes: 0.04}}
