qnet: 1
kind: network
name: "Central server, open"
description: >-
  Jobs arrive at the processor, and after each burst there they use a storage device or, one time in 20,
  leave.
classes:
  - name: jobs
    arrival_rate: 0.8
    entry: {cpu: 1}
    routing:
      cpu: {disk: 0.55, drum: 0.4}
      disk: {cpu: 1}
      drum: {cpu: 1}
stations:
  - {name: cpu, service_time: 0.05}
  - {name: disk, service_time: 0.08}
  - {name: drum, service_time: 0.04}
