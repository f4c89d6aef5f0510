-- Applies a decided transaction to one slot, exactly once. The marker stops a repeat while the
-- decision is on record. The token, which dies with the first try, stops a copy that arrives
-- after both are gone.
--
-- KEYS[3]    the markers: a hash of transaction -> 'committed' or 'partial'
-- KEYS[4..]  the user's keys
-- ARGV[1]    the transaction
-- ARGV[2]    the token from prepare.lua or arm.lua
-- ARGV[3]    the writes
-- ARGV[4]    the conditions, or ''
--
-- Gives {'committed', position of a condition that an outside client has broken}, the state in
-- the marker, {'unarmed'}, or a failure of writes.lua.
return run(function()
  local state = call('HGET', KEYS[3], ARGV[1])
  if state then
    return {state}
  end
  local locks = lock_table()
  local lease = locks.lease(ARGV[1])
  if not lease or lease.token ~= tonumber(ARGV[2]) then
    return {'unarmed'}
  end
  ignore_maxmemory()
  -- A counter that has expired since the prepare takes its increments along. They would bring it
  -- back without an expiry.
  local expired = {}
  for key, deadline in pairs(lease.deadlines or {}) do
    expired[#expired + 1] = deadline <= locks.now + 1 and call('EXISTS', key) == 0 and key or nil
  end
  local broken = ARGV[4] ~= '' and first_broken(ARGV[4]) or nil
  locks.release(ARGV[1])
  call('HSET', KEYS[3], ARGV[1], 'committed')
  local failure = write_all(ARGV[3], KEYS[3] .. ARGV[1])
  if failure and failure[1] == 'partial' then
    call('HSET', KEYS[3], ARGV[1], 'partial')
  elseif failure then
    call('HDEL', KEYS[3], ARGV[1])
  else
    for _, key in ipairs(expired) do
      call('DEL', key)
    end
  end
  return failure or {'committed', broken}
end)
