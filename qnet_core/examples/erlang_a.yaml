qnet: 1
kind: queue
name: "Callers hang up (Erlang A)"
description: >-
  The call centre with ten agents. A caller on hold gives up after two minutes on average.
arrival_rate: 100 / 30 min
service_time: 180
servers: 10
patience: 120
