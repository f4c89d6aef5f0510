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
-- condition}, or {'prepared', token, position, the advisory conditions that are not met}.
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
  local stale
  if ARGV[2] ~= '' then
    local broken, pops, advice = first_broken(ARGV[2], rules)
    if broken then
      return {'broken', broken}
    end
    rules.promise(pops)
    stale = advice
  end
  local moments = {}
  for kind, keys in ipairs(ARGV[5] ~= '' and cmsgpack.unpack(ARGV[5]) or {}) do
    local deadlines = {}
    for _, key in ipairs(keys) do
      local left = call('PTTL', key)
      deadlines[key] = left >= 0 and rules.locks.now + left or nil
    end
    moments[kind] = next(deadlines) and deadlines
  end
  local position = lines_of(rules.locks, rules.owner, ARGV[7]).join(0)
  local lease = rules.grant({log = ARGV[6] ~= '' and ARGV[6], alone = ARGV[7] ~= '' or nil,
    deadlines = moments[1] or false, renewed = moments[2]})
  return {'prepared', lease.token, position, stale}
end)
