-- Takes locks. A repeat changes nothing.
--
-- ARGV[1]  the request of lock-rules.lua
-- ARGV[2]  'skip' to leave out those pieces of the only need that others have
--
-- Gives an obstacle, or {'granted', the pieces left out}.
return run(function()
  ignore_maxmemory()
  local rules = lock_rules(ARGV[1])
  local refused = {}
  if ARGV[2] == 'skip' then
    local need, taken, free = rules.needs[1], {}, {}
    local names = rules.names(need)
    for _, rival in ipairs(rules.locks.rivals(need[1], rules.owner)) do
      for i, mark in ipairs(rules.locks.marks(rival, names)) do
        taken[i] = taken[i] or mark
      end
    end
    for i, piece in ipairs(need[3]) do
      table.insert(taken[i] and refused or free, piece)
    end
    need[3] = free
  end
  local obstacle = rules.obstacle(false)
  if obstacle then
    return obstacle
  end
  rules.grant({})
  return {'granted', refused}
end)
