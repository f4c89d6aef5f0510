-- Claims the outermost elements of a list that no other owner has claimed. A claim is a value and
-- a count for each end, not an index, so it survives pushes and others' commits. The claims on a
-- value never add up to more than the list holds. The owner's earlier claims are found again.
--
-- KEYS[3]  the list
-- ARGV[1]  the request of lock-rules.lua, with one need for that list
-- ARGV[2]  'LEFT' or 'RIGHT'
-- ARGV[3]  how many elements
--
-- Gives an obstacle, or {'granted', the elements from the outside in, the length of the list}.
return run(function()
  ignore_maxmemory()
  local key, from_left, wanted = KEYS[3], ARGV[2] == 'LEFT', tonumber(ARGV[3])
  local rules = lock_rules(ARGV[1])
  local locks = rules.locks
  local obstacle = rules.obstacle()
  if obstacle then
    return obstacle
  end

  local leases = {}
  for holder in pairs(locks.roll(rules.needs[1].holders)) do
    leases[#leases + 1] = holder ~= rules.owner and 'o' .. holder or nil
  end
  locks.fetch(leases)

  -- A mark as the claims from this end and from the other.
  local function claims(mark)
    if mark == 'x' then
      return math.huge, 0
    elseif not mark then
      return 0, 0
    end
    local left, right = mark:match('(%d+) (%d+)')
    return tonumber(from_left and left or right), tonumber(from_left and right or left)
  end

  -- How many occurrences of a value to pass over, and how many can be taken after those.
  local function share_of(value)
    local name, near, far = locks.piece(key, value), 0, 0
    for holder, mark in pairs(#leases > 0 and locks.roll(name) or {}) do
      if holder ~= rules.owner and locks.is_alive(holder) then
        local from_here, from_there = claims(mark)
        near, far = near + from_here, far + from_there
      end
    end
    local most = math.huge
    if far > 0 and near < math.huge then
      most = #call('LPOS', key, value, 'COUNT', near + far + wanted) - near - far
    end
    return {name = name, skip = near, most = most, taken = 0}
  end

  local length = call('LLEN', key)
  local elements, shares, used, names = {}, {}, {}, {}
  if length > 0 and wanted > 0 then
    walk_list(key, from_left, math.min(wanted + #leases, length), function(value)
      local share = shares[value] or share_of(value)
      shares[value] = share
      if share.skip > 0 then
        share.skip = share.skip - 1
      elseif share.taken < share.most then
        if share.taken == 0 then
          used[#used + 1], names[#names + 1] = share, share.name
        end
        share.taken, elements[#elements + 1] = share.taken + 1, value
      end
      return #elements == wanted
    end)
  end

  local orphans = rules.orphans()
  if orphans then
    return orphans
  elseif #elements > 0 then
    locks.fetch(names)
    for i, name in ipairs(names) do
      local near, far = claims(locks.roll(name)[rules.owner])
      local taken = used[i].taken
      if taken > near then
        locks.enter(name, rules.owner, from_left and taken .. ' ' .. far or far .. ' ' .. taken)
      end
    end
    rules.grant()
  else
    rules.decline()
  end
  return {'granted', elements, length}
end)
