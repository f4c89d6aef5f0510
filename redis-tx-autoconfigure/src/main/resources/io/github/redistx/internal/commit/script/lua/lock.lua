-- Takes locks. A repeat changes nothing.
--
-- ARGV[1]  the request of lock-rules.lua
-- ARGV[2]  'skip' to leave out those pieces of the only need that others have
--
-- Gives an obstacle, or {'granted'}, with the pieces left out if it may skip.
return run(function()
  ignore_maxmemory()
  local rules = lock_rules(ARGV[1])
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
  end
  local obstacle = rules.obstacle()
  if obstacle then
    return obstacle
  end
  rules.grant()
  return {'granted', ARGV[2] == 'skip' and refused or nil}
end)
