-- Gives a prepared transaction its place in this slot's lines, or moves it back, and extends its
-- lease. A repeat changes nothing.
--
-- ARGV[1]  the transaction
-- ARGV[2]  the token from prepare.lua
-- ARGV[3]  the length of a lease in ms
-- ARGV[4]  the lines, or ''
-- ARGV[5]  the lowest position that it may have
--
-- Gives {'prepared', its position}, or {'lapsed'}.
return run(function()
  ignore_maxmemory()
  local locks = lock_table()
  local lease = locks.lease(ARGV[1])
  if not lease or lease.token ~= tonumber(ARGV[2]) then
    return {'lapsed'}
  end
  local position = lines_of(locks, ARGV[1], ARGV[4]).join(tonumber(ARGV[5]))
  locks.extend(ARGV[1], tonumber(ARGV[3]))
  return {'prepared', position}
end)
