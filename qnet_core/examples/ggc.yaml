qnet: 1
kind: queue
name: "Bursts on three servers (G/G/3)"
description: >-
  No exact formula exists; the Allen-Cunneen approximation stands in.
arrival_rate: 2.4
service_time: 1
servers: 3
arrival_cv: 2
service_cv: 0.5
