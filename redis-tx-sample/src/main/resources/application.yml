# redis-tx needs no settings. These only keep the demo's output short.
spring:
  application:
    name: redis-tx-sample
  main:
    banner-mode: "off"
logging:
  pattern:
    console: "    | %m%n"
  level:
    root: error
    org.hibernate: "off"
