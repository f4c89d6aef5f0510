-- The tests of Condition.java. A condition is {test, read, expected, role}, where `expected` holds
-- the reply's plain values in order: strings, numbers, and false for nil.
--
-- `rules` may give the `locks` and their `owner`; `promised(key, value)`, which is how often a list
-- must also hold a value for others; and `excused(condition, position)`, which lets one pass.
--
-- Gives the position of the first condition that is not met. If all are, it gives nil, what has
-- been popped, as key -> value -> count, and the positions of the advisory ones that are not, if any.
local function first_broken(packed, rules)
  local pops, promised, stale = {}, rules.promised, nil

  local function flatten(reply, leaves)
    if type(reply) ~= 'table' then
      leaves[#leaves + 1] = reply
    elseif reply.ok then
      leaves[#leaves + 1] = reply.ok
    else
      for _, item in ipairs(reply) do
        flatten(item, leaves)
      end
    end
    return leaves
  end

  local function same_groups(actual, expected, size)
    local surplus = {}
    local function count(leaves, change)
      for i = 1, #leaves, size do
        local group = size == 1 and leaves[i] or cmsgpack.pack(leaves[i], leaves[i + 1])
        surplus[group] = (surplus[group] or 0) + change
        if surplus[group] < 0 then
          return false
        end
      end
      return true
    end
    return #actual == #expected and count(expected, 1) and count(actual, -1)
  end

  local function holds(read, expected)
    local key, missing, total = read[2], {}, 0
    pops[key] = pops[key] or {}
    for i = 1, #expected, 2 do
      local value = expected[i]
      pops[key][value] = (pops[key][value] or 0) + expected[i + 1]
      missing[value] = pops[key][value] + (promised and promised(key, value) or 0)
      total = total + missing[value]
    end
    return walk_list(key, read[3] == '0', total, function(element)
      if (missing[element] or 0) > 0 then
        missing[element], total = missing[element] - 1, total - 1
      end
      return total == 0
    end)
  end

  local function is_met(test, read, expected)
    if test == 'HOLDS' then
      return holds(read, expected)
    elseif test == 'LEASED' then
      return rules.locks and set_if_absent(rules.locks).lease(read[2], rules.owner)
    end
    local actual = flatten(call(unpack(read)), {})
    if test == 'SAME' then
      for i, leaf in ipairs(expected) do
        -- A score is a number for a RESP3 client, and text here.
        if leaf ~= actual[i] and (type(leaf) ~= 'number' or leaf ~= tonumber(actual[i] or '')) then
          return false
        end
      end
      return #actual == #expected
    elseif test == 'SAME_MEMBERS' then
      return same_groups(actual, expected, 1)
    elseif test == 'SAME_PAIRS' then
      return same_groups(actual, expected, 2)
    elseif test == 'PRESENT' then
      return actual[1] ~= false
    elseif test == 'AT_LEAST' then
      return actual[1] >= expected[1]
    elseif test == 'AT_MOST' then
      return actual[1] <= expected[1]
    end
    return test == 'TYPE' and (actual[1] == 'none' or actual[1] == expected[1])
  end

  for position, condition in ipairs(cmsgpack.unpack(packed)) do
    local answered, result = pcall(is_met, unpack(condition))
    if not answered and condition[1] ~= 'FAILS' and plain(result):find('^NOPERM') then
      error(result, 0)
    end
    if not (answered and result or not answered and condition[1] == 'FAILS') then
      if condition[4] == 'ADVISORY' then
        stale = stale or {}
        stale[#stale + 1] = position
      elseif not (rules.excused and rules.excused(condition, position)) then
        return position
      end
    end
  end
  return nil, pops, stale
end
