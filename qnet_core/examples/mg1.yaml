qnet: 1
kind: queue
name: "Erratic service (M/G/1)"
description: >-
  A few long jobs hold up the many short ones behind them.
arrival_rate: 0.8
service_time: 1
service_cv: 2
