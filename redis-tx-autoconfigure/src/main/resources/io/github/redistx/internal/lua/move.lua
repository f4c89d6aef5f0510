-- Moves decisions from one state to another. A state is a hash of
-- transaction -> '<created>\n<reason>\n<content>'.
--
-- KEYS[3], KEYS[4]  the two states
-- ARGV[1]           the new reason, in one line
-- ARGV[2..]         the transactions
--
-- Gives {'done', how many were in the first state}.
return run(function()
  ignore_maxmemory()
  local moved = 0
  for i = 2, #ARGV do
    local record = call('HGET', KEYS[3], ARGV[i])
    if record then
      local created, content_start = record:match('^(%d+)\n[^\n]*\n()')
      call('HSET', KEYS[4], ARGV[i], created .. '\n' .. ARGV[1] .. '\n' .. record:sub(content_start))
      call('HDEL', KEYS[3], ARGV[i])
      moved = moved + 1
    end
  end
  return {'done', moved}
end)
