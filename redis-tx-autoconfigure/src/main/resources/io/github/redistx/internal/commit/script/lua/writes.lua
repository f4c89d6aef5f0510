-- Gives the undo log if there is one by now, whether the write has succeeded, and its reply or error.
local function run_write(log, unique, position, at_risk, kind, key, first, step, facts, discards, ...)
  -- Even where nothing needs to be undone, a collection may take long to free.
  local found = not at_risk and discards and redis.pcall('TYPE', key).ok
  if at_risk and kind ~= 'PUSH' or found and found ~= 'none' and found ~= 'string' then
    log = log or on_demand('undo_log')(unique)
    return log, pcall(log.run, position, at_risk, kind, key, first, step, facts, discards, ...)
  end
  return log, pcall(call, ...)
end

-- Runs all the writes or none. `packed` holds how many writes are reversible, how many of those
-- have a write behind them that can fail, and the list of all writes, the reversible ones first.
-- A write is these values, packed one after the other:
--
--   kind of undo, key, position of its first piece, distance between pieces, facts,
--   whether it discards the old value, the words of its command
--
-- The facts are one string with names from Write.java.
--
-- Gives nil, or {'failed', position, error} once all is undone, or {'partial', position, error}.
local function write_all(packed, unique)
  local reversible, at_risk, writes = cmsgpack.unpack(packed)
  local replies, position, beyond_return = {}, 0, false
  local log, ok, reply = nil, true, nil
  while ok and position < reversible do
    position = position + 1
    log, ok, reply = run_write(log, unique, position, position <= at_risk, cmsgpack.unpack(writes[position]))
    if ok and position <= at_risk then
      replies[position] = reply
    elseif ok then
      beyond_return = true
    end
  end
  if ok and position < #writes then
    ok, reply, position, beyond_return = on_demand('write_irreversible')(writes, position + 1)
  end

  local outcome = not ok and {'partial', position, plain(reply)} or nil
  if outcome and not beyond_return then
    local undone, obstacle = pcall((log or on_demand('undo_log')(unique)).roll_back, writes, replies)
    outcome = undone and {'failed', position, outcome[3]}
      or {'partial', position, outcome[3] .. '; undoing the writes before it failed too: ' .. plain(obstacle)}
  end
  if log then
    log.close()
  end
  return outcome
end
