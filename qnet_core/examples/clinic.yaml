qnet: 1
kind: network
name: "Clinic with two doors"
description: >-
  Most patients start at reception and the rest at triage. Some go for a scan and see a doctor again.
time_unit: min
classes:
  - name: patients
    arrival_rate: 0.2
    entry: {reception: 0.8, triage: 0.2}
    routing:
      reception: {doctors: 1}
      triage: {doctors: 1}
      doctors: {scan: 0.25}
      scan: {doctors: 1}
stations:
  - {name: reception, service_time: 3}
  - {name: triage, service_time: 8}
  - {name: doctors, servers: 4, service_time: 12}
  - {name: scan, type: delay, service_time: 20}
