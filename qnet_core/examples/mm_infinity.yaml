qnet: 1
kind: queue
name: "Self-service (M/M/∞)"
description: >-
  Everyone is served at once, so the only question is how many are present.
time_unit: min
arrival_rate: 2
service_time: 4
servers: inf
