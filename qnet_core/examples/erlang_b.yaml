qnet: 1
kind: queue
name: "Phone lines (M/M/12/12, Erlang B)"
description: >-
  A call that finds all twelve lines busy is lost; nobody waits.
time_unit: min
arrival_rate: 3
service_time: 3
servers: 12
capacity: 12
