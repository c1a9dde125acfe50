qnet: 1
kind: queue
name: "Fixed service (M/D/1)"
description: >-
  Every job takes exactly as long, which halves the wait.
arrival_rate: 0.8
service_time: 1
service_cv: 0
