-- Prepares one slot: checks that the server takes the writes and that the conditions hold, and
-- locks both until apply.lua or a release. It writes no key of the user.
--
-- KEYS[3..]  the user's keys
-- ARGV[1]    commands that the user must be allowed to run
-- ARGV[2]    the conditions, or ''
-- ARGV[3]    the request of lock-rules.lua
-- ARGV[4]    's' if the writes need no memory
-- ARGV[5]    {the keys that are only incremented, those that are also renewed}, or ''.
--            The lease notes when they expire, as `deadlines` and `renewed`, for apply.lua.
-- ARGV[6]    the name of the log that will decide on the writes, or '' if there are none
-- ARGV[7]    its lines if this is its only slot, which the lease notes as `alone`, or else ''
--
-- Gives an obstacle, {'failed', position of a command, error}, {'broken', position of a
-- condition}, or {'prepared', token, position, some owners ahead of it or false, the advisory
-- conditions that are not met}.

-- When those of the keys expire that do, or false.
local function deadlines_of(keys, now)
  local deadlines = {}
  for _, key in ipairs(keys) do
    local left = call('PTTL', key)
    deadlines[key] = left >= 0 and now + left or nil
  end
  return next(deadlines) ~= nil and deadlines
end

-- Whether this time is a position behind all others, so that no clock must be stored, and the
-- last owner in each line, if there is any.
local function is_behind_all(micros, values, marks)
  local ahead = false
  for i, mark in ipairs(marks) do
    if mark == '#' and values[i] then
      local last, latest = nil, 0
      for other, position in pairs(values[i]) do
        if position > latest then
          last, latest = other, position
        end
      end
      if latest >= micros then
        return false
      end
      ahead = ahead or {}
      ahead[#ahead + 1] = last
    end
  end
  return true, ahead
end

return run(function()
  if ARGV[4] == 's' then
    ignore_maxmemory()
  else
    -- It changes nothing, but is refused whenever a write that needs memory would be.
    call('SET', KEYS[2], '', 'XX')
  end
  for position, command in ipairs(redis.acl_check_cmd and cmsgpack.unpack(ARGV[1]) or {}) do
    if not redis.acl_check_cmd(unpack(command)) then
      return {'failed', position, 'NOPERM this user may not run this command with these arguments'}
    end
  end
  local owner, fields, values, marks, lease_millis = uncontended(ARGV[3])
  local micros, is_free, ahead = owner and server_micros(), false, false
  if owner then
    is_free, ahead = is_behind_all(micros, values, marks)
  end
  local rules = not is_free and on_demand('lock_rules')(ARGV[3])
  local obstacle = rules and rules.obstacle()
  if obstacle then
    return obstacle
  end
  local stale
  if ARGV[2] ~= '' then
    local broken, advice, pops = first_broken(ARGV[2], owner or rules.owner, rules)
    if broken then
      return {'broken', broken}
    elseif rules and pops then
      rules.promise(pops)
    end
    stale = advice
  end
  local prepared = {log = ARGV[6] ~= '' and ARGV[6], alone = ARGV[7] ~= '' or nil, deadlines = false}
  if ARGV[5] ~= '' then
    local now = rules and rules.locks.now or math.floor(micros / 1000)
    local incremented, renewed = unpack(cmsgpack.unpack(ARGV[5]))
    prepared.deadlines, prepared.renewed = deadlines_of(incremented, now), deadlines_of(renewed, now)
  end
  if not rules then
    local lease = grant_uncontended(micros, prepared, owner, fields, values, marks, lease_millis)
    return {'prepared', lease.token, micros, ahead, stale}
  end
  local position = on_demand('lines_of')(rules.locks, rules.owner, ARGV[7]).join(0)
  return {'prepared', rules.grant(prepared).token, position, false, stale}
end)
