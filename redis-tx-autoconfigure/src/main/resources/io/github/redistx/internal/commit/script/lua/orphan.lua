-- Takes an orphan out of the way, unless its lease has been extended since the caller saw it.
--
-- ARGV[1]  the orphan
-- ARGV[2]  when its lease has expired
-- ARGV[3]  '' if its writes will never be applied. If the caller cannot tell, how many ms from the
--          first such call are left to those who can. It is then overtaken.
-- ARGV[4]  'stranger' if the caller only waits in line behind it, and has no part in its log
--
-- Gives {'done'} if it has done so, or else {'blocked'}.
return run(function()
  ignore_maxmemory()
  local locks = lock_table()
  local lease = locks.lease(ARGV[1])
  if not lease or lease.expires ~= tonumber(ARGV[2]) then
    return {'blocked'}
  elseif ARGV[3] == '' then
    locks.release(ARGV[1])
    return {'done'}
  end
  return {locks.overtake(ARGV[1], tonumber(ARGV[3]), ARGV[4] == 'stranger') and 'done' or 'blocked'}
end)
