qnet: 1
kind: queue
name: "Last come, first served (M/G/1-LCFS)"
description: >-
  Serving the newest job next changes who waits, but not the mean wait.
arrival_rate: 0.8
service_time: 1
service_cv: 2
discipline: lcfs
