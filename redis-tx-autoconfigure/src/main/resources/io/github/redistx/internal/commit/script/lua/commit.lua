-- Commits the changes to one slot in one step: all of them or none, and at most once.
--
-- KEYS[3], ARGV[1], ARGV[2]  the lane
-- KEYS[4..]  the user's keys
-- ARGV[3]    the writes
-- ARGV[4]    the conditions, or ''
-- ARGV[5]    the request of lock-rules.lua
-- ARGV[6]    letters: 'h' if the owner holds locks here, 's' if the writes need no memory
-- ARGV[7]    the keys that are set if absent, or ''
-- ARGV[8]    the lines of its keys, or ''. While others are ahead in one, it waits as a prepared owner.
--
-- Gives {'committed', the advisory conditions that were not met}, the lane's state, an obstacle
-- of lock-rules.lua or lines.lua, {'broken', position of a condition}, or a failure of writes.lua.
return run(function()
  local state, is_new = lane_state()
  if state ~= 'open' then
    return {state}
  elseif ARGV[6]:find('s', 1, true) then
    ignore_maxmemory()
  end
  -- As the first write, this one is refused if the server cannot take the others.
  set_lane('committed', is_new)

  local rules, stale
  local ok, failure = pcall(function()
    if ARGV[6]:find('h', 1, true) or call('EXISTS', KEYS[1]) == 1 then
      rules = lock_rules(ARGV[5])
    end
    local obstacle = rules and rules.obstacle()
    if not obstacle and rules and ARGV[8] ~= '' then
      local lines = lines_of(rules.locks, rules.owner, ARGV[8])
      obstacle = lines.obstacle()
      if obstacle then
        lines.join(0)
        rules.grant({})
      end
    end
    if not obstacle and ARGV[4] ~= '' then
      local broken, _, advice = first_broken(ARGV[4], rules or {})
      obstacle, stale = broken and {'broken', broken}, advice
    end
    if not obstacle and rules and ARGV[7] ~= '' then
      set_if_absent(rules.locks).hand_over(ARGV[7], rules.owner)
    end
    return obstacle or write_all(ARGV[3], KEYS[3] .. ARGV[1] .. ARGV[2])
  end)
  if failure then
    set_lane(ok and failure[1] == 'partial' and 'partial' or 'open')
    return ok and failure or {err = plain(failure)}
  end
  if rules then
    -- The writes stand whatever happens here, and a lock that is left lapses.
    if ARGV[7] ~= '' then
      pcall(set_if_absent(rules.locks).turn_rivals_away, ARGV[7])
    end
    pcall(rules.locks.release, rules.owner)
  end
  return {'committed', stale}
end)
