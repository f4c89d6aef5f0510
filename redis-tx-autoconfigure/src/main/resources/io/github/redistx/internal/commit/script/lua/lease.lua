-- Renews or releases leases. One that is gone stays gone.
--
-- ARGV[1]    the new length in ms, or 0 to release
-- ARGV[2..]  the owners
return run(function()
  ignore_maxmemory()
  local locks, millis = lock_table(), tonumber(ARGV[1])
  for i = 2, #ARGV do
    if millis == 0 then
      locks.release(ARGV[i])
    elseif locks.lease(ARGV[i]) then
      locks.extend(ARGV[i], millis)
    end
  end
  return {'done'}
end)
