qnet: 1
kind: network
name: Start from scratch
description: Double-click a cell to change it. The empty last row adds a station.
classes:
  - {name: jobs, population: 3}
stations:
  - {name: A, demand: 1}
  - {name: B, demand: 0.5}
