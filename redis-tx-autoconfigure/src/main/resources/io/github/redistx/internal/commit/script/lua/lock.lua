-- Takes locks. A repeat changes nothing.
--
-- ARGV[1]  the request of lock-rules.lua
-- ARGV[2]  'skip' to leave out those pieces of the only need that others have, or 'guard' to leave
--          out the guards whose keys a holder has set and committed while this request waited
-- ARGV[3]  with guards, the number of this request
-- ARGV[4]  their keys
--
-- Gives an obstacle, or {'granted'}, with the pieces or keys left out if there is an ARGV[2].
return run(function()
  local owner, fields, values, marks, lease_millis = uncontended(ARGV[1])
  if owner then
    grant_uncontended(server_micros(), nil, owner, fields, values, marks, lease_millis)
    return ARGV[2] and {'granted', {}} or 'granted'
  end
  ignore_maxmemory()
  local rules = on_demand('lock_rules')(ARGV[1])
  local refused = {}
  if ARGV[2] == 'skip' then
    local need, free = rules.needs[1], {}
    for i, name in ipairs(need.names) do
      local taken = false
      for holder in pairs(rules.locks.roll(name)) do
        taken = taken or holder ~= rules.owner and rules.locks.is_alive(holder)
      end
      table.insert(taken and refused or free, taken and need.pieces[i] or name)
    end
    need.names = free
  elseif ARGV[2] == 'guard' then
    local guards = {}
    for _, key in ipairs(cmsgpack.unpack(ARGV[4])) do
      guards[key] = ARGV[3]
    end
    for i = #rules.needs, 1, -1 do
      local need = rules.needs[i]
      local waiter = rules.locks.roll(need.queue)[rules.owner]
      need.guard = guards[need.key]
      if need.guard and waiter and waiter.too_late == need.guard then
        refused[#refused + 1] = table.remove(rules.needs, i).key
      end
    end
  end
  local obstacle = rules.obstacle()
  if obstacle then
    return obstacle
  end
  rules.grant()
  return {'granted', ARGV[2] and refused or nil}
end)
