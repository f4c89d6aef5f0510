# redis-tx needs no settings for data. These name the keys that are something else.
redis:
  tx:
    keys:
      lock: "tx-demo:lock:*"
      outside: "tx-demo:attempts:*"
      best-effort: "tx-demo:last-order:*"
# These only keep the demo's output short.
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
---
# Without Lua there are no leases, so the locks run at once.
spring.config.activate.on-profile: exec
redis:
  tx:
    commit-mode: exec
    keys:
      lock: ""
      outside: "tx-demo:attempts:*, tx-demo:lock:*"
