qnet: 1
kind: study
model:
  kind: network
  name: Three-tier shop
  description: A shop with web, application and database servers, each priced per month.
  classes:
    - {name: requests, arrival_rate: 40}
  stations:
    - {name: web, servers: 6, demand: 0.08, cost: 70}
    - {name: app, servers: 8, demand: 0.12, cost: 110}
    - {name: database, servers: 2, demand: 0.03, cost: 400}
targets:
  - classes.requests.response_time <= 0.35 s
  - stations.database.utilization <= 0.8
growth: 0.05
scenarios:
  - name: Sale week
    changes: {classes.requests.arrival_rate: 60}
  - name: Sale week, with a cache
    changes: {classes.requests.arrival_rate: 60, stations.database.demand: 0.018, stations.app.demand: 0.1}
