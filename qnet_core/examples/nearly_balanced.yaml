qnet: 1
kind: network
name: "Nearly balanced"
description: >-
  Demands of 10, 10 and 15 s. The closer the demands are to equal, the tighter the balanced job bounds.
classes:
  - {name: jobs, population: 4}
stations:
  - {name: first, demand: 10}
  - {name: second, demand: 10}
  - {name: third, demand: 15}
