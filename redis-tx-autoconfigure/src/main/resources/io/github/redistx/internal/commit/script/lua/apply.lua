-- Applies a decided transaction to one slot, exactly once. The marker stops a repeat while the
-- decision is on record. The token, which dies with the first try, stops a copy that arrives
-- after both are gone.
--
-- KEYS[3]    the markers: a hash of transaction -> 'committed' or 'partial'
-- KEYS[4]    if it drains keys: a hash of key -> the parked transaction that has drained it
-- KEYS[..]   the user's keys
-- ARGV[1]    the transaction
-- ARGV[2]    the token from prepare.lua or arm.lua
-- ARGV[3]    the writes
-- ARGV[4]    the conditions, or ''
-- ARGV[5]    the keys that are set if absent, or ''
-- ARGV[6]    the keys that it drains, or ''
-- ARGV[7]    its lines, or ''
-- ARGV[8]    its position
-- ARGV[9]    the length of a lease in ms
--
-- Gives {'committed', position of a condition that an outside client has broken}, the state in
-- the marker, {'unarmed'}, an obstacle of lines.lua, {'broken', position of a drain}, or a failure
-- of writes.lua.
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
  local behind = ARGV[7] ~= '' and lines_of(locks, ARGV[1], ARGV[7]).obstacle()
  if behind then
    if lease.expires < locks.now + ARGV[9] / 2 then
      locks.extend(ARGV[1], tonumber(ARGV[9]))
    end
    return behind
  end
  -- Whoever gets one of its locks next comes later, also by another slot's clock.
  locks.advance_clock(tonumber(ARGV[8]))

  -- The writes count as made just before a key's expiry. So a counter takes its increments along,
  -- which would bring it back without an expiry, and one that is renewed gets its value back first.
  local gone, renewed, revived, interference = {}, {}, {}, nil
  if lease.deadlines or lease.renewed then
    for keys, deadlines in pairs({[gone] = lease.deadlines, [renewed] = lease.renewed}) do
      for key, deadline in pairs(deadlines) do
        keys[key] = deadline <= locks.now + 1 and call('EXISTS', key) == 0 or nil
      end
    end
  end
  local function excused(condition, position)
    local key, is_drain = condition[2][2], condition[4] == 'DRAIN'
    if renewed[key] and not is_drain and condition[2][1] == 'GET' then
      revived[key] = condition[3][1]
    elseif is_drain or not gone[key] then
      interference = interference or position
      return not is_drain
    end
    return true
  end
  local broken = ARGV[4] ~= '' and first_broken(ARGV[4], {locks = locks, owner = ARGV[1], excused = excused})
  locks.release(ARGV[1])

  local keys = ARGV[5] ~= '' and set_if_absent(locks)
  local failure = broken and {'broken', broken}
  if not failure then
    call('HSET', KEYS[3], ARGV[1], 'committed')
    if keys then
      keys.hand_over(ARGV[5], ARGV[1])
    end
    for key, value in pairs(revived) do
      call('SET', key, value)
    end
    failure = write_all(ARGV[3], KEYS[3] .. ARGV[1])
  end
  if failure and failure[1] == 'partial' then
    call('HSET', KEYS[3], ARGV[1], 'partial')
  elseif failure then
    call('HDEL', KEYS[3], ARGV[1])
  elseif keys then
    keys.turn_rivals_away(ARGV[5])
  end
  for key in pairs(failure and revived or gone) do
    call('DEL', key)
  end
  for _, key in ipairs(ARGV[6] ~= '' and cmsgpack.unpack(ARGV[6]) or {}) do
    if failure then
      call('HSET', KEYS[4], key, ARGV[1])
    elseif call('HGET', KEYS[4], key) == ARGV[1] then
      call('HDEL', KEYS[4], key)
    end
  end
  return failure or {'committed', interference}
end)
