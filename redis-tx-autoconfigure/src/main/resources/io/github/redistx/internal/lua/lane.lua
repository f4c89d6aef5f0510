-- A lane carries one commit at a time, and remembers the last one as '<number> <state>':
--
--   committed, partial  it has run, and a repeat must not run again
--   open                it has written nothing, and may be tried again
--   fenced              its caller has given up, so no copy that arrives late may run
--
-- KEYS[3]  the lane
-- ARGV[1]  the number of this commit, higher than all before it

local function lane_state()
  local number, state = (call('GET', KEYS[3]) or '0 open'):match('(%d+) (%a+)')
  if number == ARGV[1] then
    return state
  end
  return tonumber(number) > tonumber(ARGV[1]) and 'fenced' or 'open'
end

local function set_lane(state)
  call('SET', KEYS[3], ARGV[1] .. ' ' .. state, 'EX', '3600')
end
