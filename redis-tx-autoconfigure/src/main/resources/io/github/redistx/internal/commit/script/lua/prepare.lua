-- Prepares one slot: checks that the server takes the writes and that the conditions hold, and
-- locks both until apply.lua or a release. It writes no key of the user.
--
-- KEYS[3..]  the user's keys
-- ARGV[1]    commands that the user must be allowed to run
-- ARGV[2]    the conditions, or ''
-- ARGV[3]    the request of lock-rules.lua
-- ARGV[4]    's' if the writes need no memory
-- ARGV[5..]  the keys that are only incremented. The lease notes their `deadlines`, for apply.lua.
--
-- Gives an obstacle, {'failed', position of a command, error}, {'broken', position of a
-- condition}, or {'prepared', token}.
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
  local rules = lock_rules(ARGV[3])
  local obstacle = rules.obstacle()
  if obstacle then
    return obstacle
  end
  if ARGV[2] ~= '' then
    local broken, pops = first_broken(ARGV[2], rules.promised)
    if broken then
      return {'broken', broken}
    end
    rules.promise(pops)
  end
  local deadlines = {}
  for i = 5, #ARGV do
    local left = call('PTTL', ARGV[i])
    deadlines[ARGV[i]] = left >= 0 and rules.locks.now + left or nil
  end
  return {'prepared', rules.grant({deadlines = next(deadlines) and deadlines}).token}
end)
