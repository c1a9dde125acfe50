qnet: 1
kind: network
name: "Shoppers and an API"
description: >-
  A fixed number of shoppers share the servers with API calls that arrive whatever the response time.
classes:
  - {name: shoppers, population: 80, think_time: 2}
  - {name: api, arrival_rate: 10}
stations:
  - {name: web, servers: 24, service_time: 0.4}
  - {name: database, discipline: ps, service_time: {shoppers: 0.01, api: 0.02}, visits: {shoppers: 2}}
  - {name: network, type: delay, service_time: 0.05}
