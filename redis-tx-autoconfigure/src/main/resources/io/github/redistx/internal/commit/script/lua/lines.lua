-- The order of pushes, stream entries and messages, whose writers share a key's lock. A prepared
-- transaction has a place in the line of each such key, and writes once it is the first in all of
-- them. It has one position, the same in all its lines and slots, so that no two transactions
-- wait for each other. Equal positions go by the owners' names.
--
-- A position is a time in microseconds, by a clock that never falls behind a position which this
-- slot has seen. Only while that is ahead of the server's time is it stored.
--
-- `packed` holds the names of the owner's lines, or is ''.
local function lines_of(locks, owner, packed)
  local names = packed ~= '' and cmsgpack.unpack(packed) or {}
  local lines = {}

  local function own_position()
    return names[1] and locks.roll(names[1])[owner]
  end

  -- Gives the owner's position: the one that it has, or else one behind all others. If `least`
  -- is higher, it moves back to that. The lease must be extended next.
  function lines.join(least)
    locks.fetch(names)
    local position = own_position()
    if not position then
      position = locks.clock()
      for _, name in ipairs(names) do
        for _, other in pairs(locks.roll(name)) do
          position = math.max(position, other + 1)
        end
      end
    end
    return lines.enter(math.max(position, least))
  end

  -- Takes the given position, whoever is there already.
  function lines.enter(position)
    for _, name in ipairs(names) do
      locks.enter(name, owner, position)
    end
    locks.advance_clock(position)
    return position
  end

  local function precedes(one, position, other, limit)
    return position < limit or position == limit and one < other
  end

  -- Whether another holds the owner up. A dead one does not, nor does an orphan with which
  -- the owner can share no row.
  local function counts(other)
    local lease, own = locks.is_alive(other) and locks.lease(other), locks.lease(owner)
    return lease and not (lease.passable and lease.log ~= (own and own.log))
  end

  -- Gives nil if nobody is ahead, where an owner without a place is behind all. Else it gives
  -- {'behind', a line, the nearest owner ahead, how many are, the first as `locks.describe` does}.
  function lines.obstacle()
    locks.fetch(names)
    for _, name in ipairs(names) do
      local roll, ahead = locks.roll(name), {}
      for other, position in pairs(roll) do
        if not roll[owner] or precedes(other, position, owner, roll[owner]) then
          ahead[#ahead + 1] = other
        end
      end
      table.sort(ahead, function(one, other) return precedes(one, roll[one], other, roll[other]) end)
      for i, other in ipairs(ahead) do
        if counts(other) then
          return {'behind', name:sub(2), ahead[#ahead], #ahead - i + 1, locks.describe(other)}
        end
      end
    end
  end

  return lines
end
