qnet: 1
kind: queue
name: "Web server (M/M/1)"
description: >-
  One server, random arrivals and unlimited room. Raise the arrival rate towards 50/s and watch the response
  time.
arrival_rate: 30
service_time: 0.02
