qnet: 1
kind: queue
name: "Three desks, two seats (M/M/3/5)"
description: >-
  Three servers and room for five in all.
arrival_rate: 2.5
service_time: 1
servers: 3
capacity: 5
