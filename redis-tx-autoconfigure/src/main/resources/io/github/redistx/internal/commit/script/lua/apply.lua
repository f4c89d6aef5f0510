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

-- The keys that have reached their deadlines and are gone.
local function expired(deadlines, now)
  local keys = {}
  for key, deadline in pairs(deadlines or {}) do
    keys[key] = deadline <= now + 1 and call('EXISTS', key) == 0 or nil
  end
  return keys
end

-- The values of the owner's rolls, or nil unless it is plainly the first in all its lines.
local function rolls_if_first(owner, lease)
  local rolls = lease.chunks == 0 and lease.rolls[1] and call('HMGET', KEYS[1], unpack(lease.rolls))
  for i = 1, rolls and #rolls or 0 do
    rolls[i] = rolls[i] and cmsgpack.unpack(rolls[i])
    local own = rolls[i] and lease.rolls[i]:find('^[lc]') and rolls[i][owner]
    if own then
      for other, position in pairs(rolls[i]) do
        if position <= own and other ~= owner then
          return nil
        end
      end
    end
  end
  return rolls
end

return run(function()
  local owner, position = ARGV[1], tonumber(ARGV[8])
  local state = call('HGET', KEYS[3], owner)
  if state then
    return {state}
  end
  local lease = call('HGET', KEYS[1], 'o' .. owner)
  lease = lease and cmsgpack.unpack(lease)
  if not lease or lease.token ~= tonumber(ARGV[2]) then
    return {'unarmed'}
  end
  ignore_maxmemory()
  local micros = server_micros()
  local now = math.floor(micros / 1000)
  -- Only an owner that is alone has certainly kept its places along with its token.
  local rolls = ARGV[5] == '' and (ARGV[7] == '' or lease.alone) and position <= micros and rolls_if_first(owner, lease)
  local locks = not rolls and on_demand('lock_table')()
  if locks then
    local behind = ARGV[7] ~= '' and on_demand('lines_of')(locks, owner, ARGV[7]).obstacle()
    if behind then
      if lease.expires < now + ARGV[9] / 2 then
        locks.extend(owner, tonumber(ARGV[9]))
      end
      return behind
    end
    -- Whoever gets one of its locks next comes later, also by another slot's clock.
    locks.advance_clock(position)
  end

  -- The writes count as made just before a key's expiry. So a counter takes its increments along,
  -- which would bring it back without an expiry, and one that is renewed gets its value back first.
  local gone, revived, interference, broken = expired(lease.deadlines, now), {}, nil, nil
  if ARGV[4] ~= '' then
    local renewed = expired(lease.renewed, now)
    local function excused(index, role, expected, read, key)
      if renewed[key] and role ~= 'DRAIN' and read == 'GET' then
        revived[key] = expected[1]
      elseif role == 'DRAIN' or not gone[key] then
        interference = interference or index
        return role ~= 'DRAIN'
      end
      return true
    end
    broken = first_broken(ARGV[4], owner, {locks = locks, excused = excused})
  end
  if locks then
    locks.release(owner)
  else
    release_uncontended(owner, lease, lease.rolls, rolls)
  end

  local keys = ARGV[5] ~= '' and on_demand('set_if_absent')(locks)
  local failure = broken and {'broken', broken}
  if not failure then
    call('HSET', KEYS[3], owner, 'committed')
    if keys then
      keys.hand_over(ARGV[5], owner)
    end
    for key, value in pairs(revived) do
      call('SET', key, value)
    end
    failure = write_all(ARGV[3], KEYS[3] .. owner)
  end
  if failure and failure[1] == 'partial' then
    call('HSET', KEYS[3], owner, 'partial')
  elseif failure then
    call('HDEL', KEYS[3], owner)
  elseif keys then
    keys.turn_rivals_away(ARGV[5])
  end
  for key in pairs(failure and revived or gone) do
    call('DEL', key)
  end
  for _, key in ipairs(ARGV[6] ~= '' and cmsgpack.unpack(ARGV[6]) or {}) do
    if failure then
      call('HSET', KEYS[4], key, owner)
    elseif call('HGET', KEYS[4], key) == owner then
      call('HDEL', KEYS[4], key)
    end
  end
  return failure or {'committed', interference}
end)
