qnet: 1
kind: queue
name: "Call centre (M/M/14, Erlang C)"
description: >-
  100 calls come each half hour and take three minutes each. Callers hold for as long as it takes.
arrival_rate: 100 / 30 min
service_time: 180
servers: 14
