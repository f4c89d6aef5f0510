-- A lane carries one commit at a time, and remembers the last one as '<number> <state> <second>':
--
--   committed, partial  it has run, and a repeat must not run again
--   open                it has written nothing, and may be tried again
--   fenced              its caller has given up, so no copy that arrives late may run
--
-- The slot's lanes are the hash KEYS[3]. It has no expiry, which would let a full Redis evict it.
-- A commit's number is a string, and is higher than all before it in its lane.

-- A commit's state, and whether the lane is new.
local function lane_state(lane, number)
  local value = call('HGET', KEYS[3], lane)
  local last, state = (value or '0 open'):match('(%d+) (%a+)')
  if last == number then
    return state
  end
  return tonumber(last) > tonumber(number) and 'fenced' or 'open', not value
end

-- A new lane clears away those in a sample that have been unused for an hour. So the lanes of
-- dead processes go faster than others come.
local function set_lane(lane, number, state, second, is_new)
  call('HSET', KEYS[3], lane, number .. ' ' .. state .. ' ' .. second)
  if is_new then
    local sample = redis.pcall('HSCAN', KEYS[3], call('TIME')[2], 'COUNT', 50)[2] or {}
    for i = 1, #sample, 2 do
      if second - (sample[i + 1]:match('%d+$') or 0) > 3600 then
        redis.pcall('HDEL', KEYS[3], sample[i])
      end
    end
  end
end
