-- A lane carries one commit at a time, and remembers the last one as '<number> <state>':
--
--   committed, partial  it has run, and a repeat must not run again
--   open                it has written nothing, and may be tried again
--   fenced              its caller has given up, so no copy that arrives late may run
--
-- KEYS[3]  the lane
-- ARGV[1]  the number of this commit, higher than all before it

-- This commit's state, by what the lane holds.
local function lane_state(value)
  local number, state = (value or '0 open'):match('(%d+) (%a+)')
  if number == ARGV[1] then
    return state
  end
  return tonumber(number) > tonumber(ARGV[1]) and 'fenced' or 'open'
end

-- Gives what the lane held before.
local function set_lane(state)
  return call('SET', KEYS[3], ARGV[1] .. ' ' .. state, 'EX', '3600', 'GET')
end
