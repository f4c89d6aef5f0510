-- Commits the changes to one slot in one step: all of them or none, and at most once. A call
-- may carry several commits. They run one after the other, each as if it had come alone.
--
-- KEYS[3]    the lanes
-- KEYS[4..]  the user's keys
-- ARGV       for each commit, its writes and then these values, packed one after the other:
--
--   lane, number   as lane.lua describes them
--   needs_memory   the same for all commits of a call, as maxmemory stops only a script's first write
--   holds_here     whether the owner holds locks in this slot
--   request        that of lock-rules.lua
--   conditions     or ''
--   if_absent      the keys that are set if absent, or ''
--   line_names     the lines of its keys, or ''. While others are ahead in one, it waits as a prepared owner.
--
-- Gives for each commit 'committed', {'committed', the advisory conditions that were not met}, the
-- lane's state, an obstacle of lock-rules.lua or lines.lua, {'broken', position of a condition},
-- a failure of writes.lua, or an error.

-- Gives a failure, or nil and the advisory conditions that were not met.
local function check_and_write(writes, unique, holds_here, request, conditions, if_absent, line_names)
  local owner, fields, values, rules
  if holds_here or call('EXISTS', KEYS[1]) == 1 then
    if if_absent == '' then
      owner, fields, values = uncontended(request)
    end
    rules = not owner and on_demand('lock_rules')(request)
  end
  local failure, stale = rules and rules.obstacle(), nil
  if not failure and rules and line_names ~= '' then
    local lines = on_demand('lines_of')(rules.locks, rules.owner, line_names)
    failure = lines.obstacle()
    if failure then
      lines.join(0)
      rules.grant({})
    end
  end
  if not failure and conditions ~= '' then
    local broken, advice = first_broken(conditions, owner or rules and rules.owner, rules)
    failure, stale = broken and {'broken', broken}, advice
  end
  local keys = rules and if_absent ~= '' and on_demand('set_if_absent')(rules.locks)
  if not failure and keys then
    keys.hand_over(if_absent, rules.owner)
  end
  failure = failure or write_all(writes, unique)
  if failure then
    return failure
  end
  -- The writes stand whatever happens here, and a lock that is left lapses.
  if keys then
    pcall(keys.turn_rivals_away, if_absent)
  end
  if rules then
    pcall(rules.locks.release, rules.owner)
  elseif owner and values[#values] then
    pcall(release_uncontended, owner, values[#values], fields, values)
  end
  return nil, stale
end

local function commit(second, writes, lane, number, needs_memory, ...)
  local state, is_new = lane_state(lane, number)
  if state ~= 'open' then
    return state
  elseif not needs_memory then
    ignore_maxmemory()
  end
  -- As the first write, this one is refused if the server cannot take the others.
  set_lane(lane, number, 'committed', second, is_new)
  local ok, failure, stale = pcall(check_and_write, writes, lane, ...)
  if failure then
    set_lane(lane, number, ok and failure[1] == 'partial' and 'partial' or 'open', second)
    return ok and failure or {err = plain(failure)}
  end
  return stale and {'committed', stale} or 'committed'
end

return run(function()
  local second, results = call('TIME')[1], {}
  for i = 1, #ARGV / 2 do
    local ok, result = pcall(commit, second, ARGV[2 * i - 1], cmsgpack.unpack(ARGV[2 * i]))
    results[i] = ok and result or {err = plain(result)}
  end
  return results
end)
