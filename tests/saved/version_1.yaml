qnet: 1
kind: study
model:
  qnet: 1
  kind: network
  name: Three-tier shop
  description: A shop with web, application and database servers, each priced per month.
  classes:
  - name: requests
    arrival_rate: 40.0
  stations:
  - name: web
    demand: 0.08
    servers: 6
    cost: 70.0
  - name: app
    demand: 0.12
    servers: 8
    cost: 110.0
  - name: database
    demand: 0.03
    servers: 2
    cost: 400.0
scenarios:
- name: Baseline
  changes: {}
- name: Sale week
  changes:
    classes.requests.arrival_rate: 60.0
- name: Sale week, with a cache
  changes:
    classes.requests.arrival_rate: 60.0
    stations.app.demand: 0.1
    stations.database.demand: 0.018
- name: =1+1 <b>
  model:
    qnet: 1
    kind: network
    classes:
    - name: users
      population: 2
    stations:
    - name: other
      demand: 1.0
- name: same
  changes: {}
- name: no cost
  changes:
    stations.web.cost: null
targets:
- classes.requests.response_time <= 0.35 s
- stations.database.utilization <= 0.8
growth: 0.2
uncertainty: 0.3
measured:
- users: 1.0
  throughput: 2.0
- users: 3.0
  throughput: 4.0
