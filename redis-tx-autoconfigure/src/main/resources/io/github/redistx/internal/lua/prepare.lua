-- Prepares one slot: checks that the server takes the writes and that the conditions hold, and
-- locks both until apply.lua or a release. It writes no key of the user.
--
-- KEYS[3..]  the user's keys
-- ARGV[1]    commands that the user must be allowed to run
-- ARGV[2]    the conditions, or ''
-- ARGV[3]    the request of lock-rules.lua
-- ARGV[4]    's' if the writes need no memory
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
  local obstacle = rules.obstacle(true)
  local broken = not obstacle and ARGV[2] ~= '' and first_broken(ARGV[2])
  return obstacle or broken and {'broken', broken} or {'prepared', rules.grant(true).token}
end)
