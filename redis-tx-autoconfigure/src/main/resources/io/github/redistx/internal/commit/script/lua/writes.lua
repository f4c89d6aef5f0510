-- Runs all the writes or none. `packed` is {reversible writes, irreversible writes, how many of
-- the first have a write behind them that can fail}, and a write is
-- {kind of undo, key, command, position of its first piece, distance between pieces, facts},
-- where the facts are one string with names from Write.java.
--
-- Gives nil, or {'failed', position, error} once all is undone, or {'partial', position, error}.
local function write_all(packed, unique)
  local writes, irreversible, at_risk = unpack(cmsgpack.unpack(packed))
  local log, replies, position, beyond_return = nil, {}, 0, false

  local ok, failure = pcall(function()
    for i, write in ipairs(writes) do
      position = i
      if i <= at_risk and write[1] ~= 'PUSH' then
        log = log or undo_log(unique)
        log.record(i, write)
      end
      replies[i] = call(unpack(write[3]))
      beyond_return = i > at_risk
    end
    for i, write in ipairs(irreversible) do
      position = #writes + i
      if redis.acl_check_cmd and not redis.acl_check_cmd(unpack(write[3])) then
        error('NOPERM this user may not run this command with these arguments', 0)
      elseif write[1] == 'STREAM' then
        call('XLEN', write[2])
      end
    end
    for i, write in ipairs(irreversible) do
      position = #writes + i
      call(unpack(write[3]))
      beyond_return = true
    end
  end)

  if ok then
    return nil
  elseif beyond_return then
    return {'partial', position, plain(failure)}
  end
  local undone, obstacle = pcall((log or undo_log(unique)).roll_back, writes, replies)
  if undone then
    return {'failed', position, plain(failure)}
  end
  return {'partial', position, plain(failure) .. '; undoing the writes before it failed too: ' .. plain(obstacle)}
end
