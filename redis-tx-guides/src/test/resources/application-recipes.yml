redis:
  tx:
    keys:
      transactional: "stock:*, request:*, invoice-number"
      deferred: "views:*"
      best-effort: "cache:*"
      outside: "rate:*, attempts:*, ticket-number"
      lock: "lock:*"
