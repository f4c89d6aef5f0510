-- Says whether this primary has a commit, and writes in the same step. A WAIT behind it on the same
-- connection then covers that commit, since WAIT speaks for all before its connection's last write.
--
-- KEYS[3]  the key that the commit has written to
-- ARGV[1]  what it has written: the value of a string, or a field of a hash
--
-- Gives {'committed'}, or {'lapsed'} if the commit is not here.
return run(function()
  ignore_maxmemory()
  call('SET', KEYS[2], '')
  call('DEL', KEYS[2])
  local kind = call('TYPE', KEYS[3]).ok
  local found = kind == 'string' and call('GET', KEYS[3]) == ARGV[1]
    or kind == 'hash' and call('HGET', KEYS[3], ARGV[1])
  return {found and 'committed' or 'lapsed'}
end)
