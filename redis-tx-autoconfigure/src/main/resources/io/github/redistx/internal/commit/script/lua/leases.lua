-- The time of the lock table, and a lease as lock-table.lua describes it.

local function server_micros()
  local time = call('TIME')
  return time[1] * 1000000 + time[2]
end

local function new_lease()
  return {expires = 0, covered = 0, rolls = {}, chunks = 0}
end

-- `prepared` is given from the prepare on, and may hold `log`, `alone`, `deadlines` and `renewed`.
-- A lease stays small, because each request of its owner writes it anew. So this may give a chunk
-- to be stored: the end of its field's name, and its rolls.
local function extend_lease(lease, micros, millis, prepared)
  local MOST_IN_LEASE = 16
  lease.expires = math.floor(micros / 1000) + millis
  if lease.doomed then
    lease.doomed, lease.passable = nil, nil
  end
  if prepared then
    lease.token, lease.log = lease.token or micros, prepared.log or lease.log
    lease.alone = prepared.alone or lease.alone
    if prepared.deadlines ~= nil then
      lease.deadlines, lease.renewed = prepared.deadlines or nil, prepared.renewed or nil
    end
  end
  local rolls = lease.rolls
  if #rolls > MOST_IN_LEASE then
    lease.chunks, lease.rolls = lease.chunks + 1, {}
    return ':' .. lease.chunks, rolls
  end
end
