qnet: 1
kind: network
name: "A server that thrashes"
description: >-
  The server speeds up with the first few jobs and slows down with more, so throughput peaks and then falls.
classes:
  - {name: users, population: 30, think_time: 1}
stations:
  - {name: server, demand: 0.1, speedup: [1, 1.9, 2.6, 3, 2.9, 2.5, 2]}
  - {name: disk, demand: 0.02}
