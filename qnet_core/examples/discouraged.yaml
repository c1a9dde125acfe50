qnet: 1
kind: queue
name: "Put off by the queue (rates by state)"
description: >-
  The longer the queue, the fewer people join it.
time_unit: min
arrival_rates: [3, 2, 1.5, 0.5]
service_time: 1
