-- The tests of Condition.java, but for the plainest, which conditions.lua has.
-- `expected` holds a reply's plain values in order: strings, numbers, and false for nil.
local function condition_tests(owner, rules)
  local tests = {pops = {}}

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

  local function holds(expected, key, first)
    local pops, missing, total = tests.pops[key] or {}, {}, 0
    tests.pops[key] = pops
    for i = 1, #expected, 2 do
      local value = expected[i]
      pops[value] = (pops[value] or 0) + expected[i + 1]
      missing[value] = pops[value] + (rules and rules.promised and rules.promised(key, value) or 0)
      total = total + missing[value]
    end
    return walk_list(key, first == '0', total, function(element)
      if (missing[element] or 0) > 0 then
        missing[element], total = missing[element] - 1, total - 1
      end
      return total == 0
    end)
  end

  -- The last three values are the first words of the read. Two tests have no reply, and read for themselves.
  function tests.is_met(test, reply, expected, _, key, first)
    if test == 'HOLDS' then
      return holds(expected, key, first)
    elseif test == 'LEASED' then
      return owner and set_if_absent(rules and rules.locks or lock_table()).lease(key, owner)
    end
    local actual = flatten(reply, {})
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
    return false
  end

  return tests
end
