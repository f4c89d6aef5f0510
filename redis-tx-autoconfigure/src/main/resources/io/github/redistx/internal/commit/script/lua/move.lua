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
      local created, content = record:match('^(%d+)\n[^\n]*\n(.*)')
      if not created or #created > 18 then
        -- A damaged record is kept whole, behind a version that no release has.
        created, content = '0', '\0' .. record
      end
      call('HSET', KEYS[4], ARGV[i], created .. '\n' .. ARGV[1] .. '\n' .. content)
      call('HDEL', KEYS[3], ARGV[i])
      moved = moved + 1
    end
  end
  return {'done', moved}
end)
