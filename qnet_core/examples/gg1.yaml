qnet: 1
kind: queue
name: "Regular arrivals (G/G/1)"
description: >-
  Arrivals and service are both steadier than random. The exact wait stands beside Kingman's estimate.
arrival_rate: 0.8
service_time: 1
arrival_cv: 0.5
service_cv: 0.5
