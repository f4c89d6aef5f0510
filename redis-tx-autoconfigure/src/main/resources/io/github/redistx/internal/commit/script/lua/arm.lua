-- Gives a token for apply.lua to whoever finishes a transaction in its owner's place. Between
-- this script and that one, the caller must find the decision still waiting to be applied.
--
-- KEYS[3]  the markers of applied transactions
-- ARGV[1]  the transaction
-- ARGV[2]  the length of a lease in ms
--
-- Gives the state in the marker, or {'prepared', token}.
return run(function()
  local state = call('HGET', KEYS[3], ARGV[1])
  if state then
    return {state}
  end
  ignore_maxmemory()
  return {'prepared', lock_table().extend(ARGV[1], tonumber(ARGV[2]), {}).token}
end)
