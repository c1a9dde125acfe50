qnet: 1
kind: queue
name: "Short buffer (M/M/1/8)"
description: >-
  The web server with room for eight requests, the one in service included. The rest are turned away.
arrival_rate: 30
service_time: 0.02
capacity: 8
