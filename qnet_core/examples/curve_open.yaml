qnet: 1
kind: queue
name: "Throughput curve, open"
description: >-
  A whole system as one queue: it completes 18, 35 and 50 jobs a second with one, two, and three or more
  inside.
arrival_rate: 30
service_rates: [18, 35, 50]
