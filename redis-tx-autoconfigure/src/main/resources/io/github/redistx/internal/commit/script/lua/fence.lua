-- Settles a commit whose reply was lost: says whether it has run, and if not, sees that it never will.
--
-- KEYS[3], ARGV[1]  the lane
--
-- Gives the lane's state.
return run(function()
  local state = lane_state(call('GET', KEYS[3]))
  if state == 'open' then
    ignore_maxmemory()
    set_lane('fenced')
    return {'fenced'}
  end
  return {state}
end)
