-- Runs commands on scratch keys, and removes those keys again. Neither the replicas nor the
-- append-only file hear of any of it.
--
-- KEYS[1]  a scratch key
-- KEYS[2]  the key of the user that the commands may read
-- ARGV[1]  {the commands, all the scratch keys}
--
-- Gives the reply to each command, or its error.
local commands, keys = unpack(cmsgpack.unpack(ARGV[1]))
redis.set_repl(redis.REPL_NONE)
-- Redis applies maxmemory only to a script's first write, and this one needs no memory.
redis.call('DEL', KEYS[1])
local replies = {}
for i, command in ipairs(commands) do
  local ok, reply = pcall(function() return redis.pcall(unpack(command)) end)
  if ok then
    replies[i] = reply
  else
    replies[i] = {err = 'ERR a script cannot pass on this many arguments'}
  end
end
for _, key in ipairs(keys) do
  redis.call('DEL', key)
end
return replies
