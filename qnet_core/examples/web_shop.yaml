qnet: 1
kind: network
name: "Web shop"
description: >-
  Shoppers pause for 2 s between pages. Each page uses one of 32 web workers, one of 16 application workers,
  and the only database.
classes:
  - {name: shoppers, population: 100, think_time: 2}
stations:
  - {name: web, servers: 32, demand: 0.4}
  - {name: app, servers: 16, demand: 0.2}
  - {name: database, demand: 0.02}
