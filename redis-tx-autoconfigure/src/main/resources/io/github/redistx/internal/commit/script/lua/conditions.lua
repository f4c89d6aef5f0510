-- Checks conditions. `packed` has two rows for each: its test, its role and a list of what it
-- expects, and then the words of its read.
--
-- `rules` may give the `locks`; `promised(key, value)`, which is how often a list must also hold
-- a value for others; and `excused(position, role, expected, the words of the read)`, which lets one pass.
--
-- Gives the position of the first condition that is not met. If all are, it gives nil, the positions
-- of the advisory ones that are not, and what has been popped as key -> value -> count, each if any.
local function first_broken(packed, owner, rules)
  local offset, position, tests, stale = 0, 0, nil, nil
  while offset >= 0 do
    local read, test, role, expected = row_at(packed, offset)
    local answered, result = true, nil
    offset, position = row_at(packed, read), position + 1
    if test ~= 'HOLDS' and test ~= 'LEASED' then
      answered, result = pcall(call, select(2, row_at(packed, read)))
    end
    if answered and test == 'TYPE' then
      result = result.ok == 'none' or result.ok == expected[1]
    elseif answered and test == 'SAME' and #expected == 1 and result == expected[1] then
      result = true
    elseif answered then
      tests = tests or on_demand('condition_tests')(owner, rules)
      answered, result = pcall(tests.is_met, test, result, expected, select(2, row_at(packed, read)))
    end
    if not answered and test ~= 'FAILS' and plain(result):find('^NOPERM') then
      error(result, 0)
    end
    if not (answered and result or not answered and test == 'FAILS') then
      if role == 'ADVISORY' then
        stale = stale or {}
        stale[#stale + 1] = position
      elseif not (rules and rules.excused and rules.excused(position, role, expected, select(2, row_at(packed, read)))) then
        return position
      end
    end
  end
  return nil, stale, tests and tests.pops
end
