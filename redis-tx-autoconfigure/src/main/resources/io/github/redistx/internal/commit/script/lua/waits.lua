-- Keeps the graph of who waits for whom, for all slots, and finds deadlocks in it. Locks are held
-- until a transaction ends, so an edge to a running transaction is true. The wait that closes
-- a cycle is withdrawn in the same step, so exactly one side loses.
--
-- The first waiter in a process' own queue speaks for those who sleep behind it. They wait for the
-- same holders, but not for it: if it lost in their place, their cycle would remain.
--
-- KEYS[3]  the graph: a hash of owner -> {expires, the owners that it waits for, its sleepers' owners if any}
-- ARGV[1]  {waiter, the holders in its way or none once it stops, its suspended callers, its sleepers},
--          where a sleeper is a list of the transaction and its suspended callers
--
-- Gives {'deadlock'}, or {'done', each sleeper that loses}.
return run(function()
  local PRESENCE_MILLIS = 2000
  local GRAPH = KEYS[3]
  local waiter, holders, callers, sleepers = unpack(cmsgpack.unpack(ARGV[1]))
  call('HDEL', GRAPH, waiter, unpack(callers))
  if #holders == 0 then
    return {'done'}
  end

  local time = call('TIME')
  local now = time[1] * 1000 + math.floor(time[2] / 1000)
  local edges, stored = {}, call('HGETALL', GRAPH)
  local function add_edges(owner, targets)
    edges[owner] = {targets, edges[owner]}
  end
  for i = 1, #stored, 2 do
    local expires, targets, others = unpack(cmsgpack.unpack(stored[i + 1]))
    if expires < now then
      call('HDEL', GRAPH, stored[i])
    else
      add_edges(stored[i], targets)
      for _, sleeper in ipairs(others or {}) do
        add_edges(sleeper, targets)
      end
    end
  end
  for _, caller in ipairs(callers) do
    add_edges(caller, {waiter})
  end

  local reached = {}
  local function visit(owners)
    for _, owner in ipairs(owners) do
      local link = not reached[owner] and edges[owner]
      reached[owner] = true
      while link do
        visit(link[1])
        link = link[2]
      end
    end
  end
  visit(holders)
  if reached[waiter] then
    return {'deadlock'}
  end

  local waiting, result = {}, {'done'}
  for _, sleeper in ipairs(sleepers) do
    local loses = false
    for _, owner in ipairs(sleeper) do
      loses = loses or reached[owner]
    end
    result[#result + 1] = loses and sleeper[1] or nil
    for _, owner in ipairs(loses and {} or sleeper) do
      waiting[#waiting + 1] = owner
    end
  end
  call('HSET', GRAPH, waiter, cmsgpack.pack({now + PRESENCE_MILLIS, holders, waiting[1] and waiting}))
  for _, caller in ipairs(callers) do
    call('HSET', GRAPH, caller, cmsgpack.pack({now + PRESENCE_MILLIS, {waiter}}))
  end
  return result
end)
