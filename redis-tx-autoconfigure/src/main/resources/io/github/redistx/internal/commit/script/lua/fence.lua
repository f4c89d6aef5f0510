-- Settles a commit whose reply was lost: says whether it has run, and if not, sees that it never will.
--
-- KEYS[3]  the lanes
-- ARGV[1]  the lane
-- ARGV[2]  the commit's number
--
-- Gives the lane's state.
return run(function()
  local state, is_new = lane_state(ARGV[1], ARGV[2])
  if state == 'open' then
    ignore_maxmemory()
    set_lane(ARGV[1], ARGV[2], 'fenced', call('TIME')[1], is_new)
    return {'fenced'}
  end
  return {state}
end)
