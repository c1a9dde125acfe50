qnet: 1
kind: queue
name: "Processor sharing (M/G/1-PS)"
description: >-
  When all jobs share the server, erratic service costs nothing on average.
arrival_rate: 0.8
service_time: 1
service_cv: 2
discipline: ps
