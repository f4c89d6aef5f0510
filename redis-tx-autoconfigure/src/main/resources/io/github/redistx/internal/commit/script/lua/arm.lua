-- Gives a token for apply.lua to whoever finishes a transaction in its owner's place, and puts
-- it back in its lines. Between this script and that one, the caller must find the decision still
-- waiting to be applied.
--
-- KEYS[3]  the markers of applied transactions
-- ARGV[1]  the transaction
-- ARGV[2]  the length of a lease in ms, or 0 only to ask whether it has the locks of its prepare
-- ARGV[3]  the name of its log
-- ARGV[4]  its lines, or ''
-- ARGV[5]  its position
-- ARGV[6]  'retry' if it may land on top of those who have overtaken it
--
-- Gives the state in the marker, {'overtaken'} or {'prepared', token, the slot's clock}. To the
-- mere question it answers {'lapsed'} if the locks are gone.
return run(function()
  local owner, millis = ARGV[1], tonumber(ARGV[2])
  local state = call('HGET', KEYS[3], owner)
  local locks = lock_table()
  local lease = locks.lease(owner)
  if millis == 0 then
    -- A token is the time of its making. One from this script or a late prepare is past the position.
    return {state or lease and lease.token and lease.token <= tonumber(ARGV[5]) and 'prepared' or 'lapsed'}
  elseif state and not lease then
    return {state}
  end
  ignore_maxmemory()
  if state then
    -- A late copy of the prepare has left this lease.
    locks.release(owner)
    return {state}
  elseif lease and lease.overtaken then
    if ARGV[6] ~= 'retry' then
      return {'overtaken'}
    end
    locks.release(owner)
  end
  lines_of(locks, owner, ARGV[4]).enter(tonumber(ARGV[5]))
  local clock = locks.clock()
  return {'prepared', locks.extend(owner, millis, {log = ARGV[3]}).token, clock}
end)
