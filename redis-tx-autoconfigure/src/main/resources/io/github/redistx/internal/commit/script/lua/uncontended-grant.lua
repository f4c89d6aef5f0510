-- Grants what uncontended.lua has found to be free, and gives the lease. The time is also the
-- position in the lines.
local function grant_uncontended(micros, prepared, owner, fields, values, marks, lease_millis)
  local lease = values[#values] or new_lease()
  -- As the first write it also lifts maxmemory, like ignore_maxmemory.
  call('PERSIST', KEYS[1])
  for i, mark in ipairs(marks) do
    if mark ~= '-' then
      local roll = values[i] or {}
      local had = roll[owner]
      roll[owner] = mark == '#' and micros or (mark == 'x' or not had) and mark
        or had:find(mark, 1, true) and had or had .. mark
      if roll[owner] ~= had then
        call('HSET', KEYS[1], fields[i], cmsgpack.pack(roll))
      end
      lease.rolls[#lease.rolls + 1] = not had and fields[i] or nil
    end
  end
  local chunk, rolls = extend_lease(lease, micros, lease_millis, prepared)
  if chunk then
    call('HSET', KEYS[1], 'i' .. owner .. chunk, cmsgpack.pack(rolls))
  end
  call('HSET', KEYS[1], fields[#fields], cmsgpack.pack(lease))
  return lease
end
