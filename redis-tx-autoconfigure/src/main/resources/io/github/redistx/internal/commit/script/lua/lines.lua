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
    return not other or position < limit or position == limit and one < other
  end

  -- Gives nil if nobody is ahead, where an owner without a place is behind all. Else it gives
  -- {'behind', a line, the nearest owner ahead, how many are, the first as `locks.describe` does}.
  function lines.obstacle()
    locks.fetch(names)
    for _, name in ipairs(names) do
      repeat
        local roll, first, nearest, count = locks.roll(name), nil, nil, 0
        for other, position in pairs(roll) do
          if precedes(other, position, roll[owner] and owner, roll[owner]) then
            count = count + 1
            first = precedes(other, position, first, roll[first]) and other or first
            nearest = nearest and precedes(other, position, nearest, roll[nearest]) and nearest or other
          end
        end
        if first and locks.is_alive(first) then
          return {'behind', name:sub(2), nearest, count, locks.describe(first)}
        elseif first then
          locks.enter(name, first, nil)
          locks.flush()
        end
      until not first
    end
  end

  return lines
end
