-- Gives the undo log if there is one by now, the next offset, whether the write has succeeded, and
-- its reply or error.
local function run_write(log, unique, position, at_risk, offset, kind, key, first, step, facts, discards, ...)
  -- Even where nothing needs to be undone, a collection may take long to free.
  local found = not at_risk and discards and redis.pcall('TYPE', key).ok
  if at_risk and kind ~= 'PUSH' or found and found ~= 'none' and found ~= 'string' then
    log = log or on_demand('undo_log')(unique)
    return log, offset, pcall(log.run, position, at_risk, kind, key, first, step, facts, discards, ...)
  end
  return log, offset, pcall(call, ...)
end

-- Runs all the writes or none. `packed` holds how many writes are reversible, how many of those
-- have a write behind them that can fail, and a row for each write, the reversible ones first:
--
--   kind of undo, key, position of its first piece, distance between pieces, facts,
--   whether it discards the old value, the words of its command
--
-- The facts are one string with names from Write.java.
--
-- Gives nil, or {'failed', position, error} once all is undone, or {'partial', position, error}.
local function write_all(packed, unique)
  local first_row, reversible, at_risk = cmsgpack.unpack_limit(packed, 2)
  local offset, replies, position, beyond_return = first_row, {}, 0, false
  local log, ok, reply = nil, true, nil
  while ok and position < reversible do
    position = position + 1
    log, offset, ok, reply = run_write(log, unique, position, position <= at_risk, row_at(packed, offset))
    if ok and position <= at_risk then
      replies[position] = reply
    elseif ok then
      beyond_return = true
    end
  end
  if ok and offset >= 0 then
    ok, reply, position, beyond_return = on_demand('write_irreversible')(packed, offset, position)
  end

  local outcome = not ok and {'partial', position, plain(reply)} or nil
  if outcome and not beyond_return then
    local undone, obstacle = pcall((log or on_demand('undo_log')(unique)).roll_back, packed, first_row, replies)
    outcome = undone and {'failed', position, outcome[3]}
      or {'partial', position, outcome[3] .. '; undoing the writes before it failed too: ' .. plain(obstacle)}
  end
  if log then
    log.close()
  end
  return outcome
end
