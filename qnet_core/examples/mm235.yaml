qnet: 1
kind: queue
name: "Two mechanics (M/M/2/3/5)"
description: >-
  The small workshop with a second mechanic.
time_unit: h
population: 5
think_time: 4
service_time: 1
servers: 2
capacity: 3
