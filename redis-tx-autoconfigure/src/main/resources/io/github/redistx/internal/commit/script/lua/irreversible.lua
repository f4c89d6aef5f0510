-- Runs the writes of writes.lua from a position on, once it has checked that none will fail.
-- Gives whether all have run, the error, the position at fault, and whether any has run.
local function write_irreversible(writes, from)
  local position, any_has_run, check_id = from, false, nil

  local function check(kind, key, first, _, facts, _, ...)
    if redis.acl_check_cmd and not redis.acl_check_cmd(...) then
      error('NOPERM this user may not run this command with these arguments', 0)
    elseif kind == 'STREAM' then
      call('XLEN', key)
      -- The first to run fails before anything is beyond return, so alone it needs no check.
      if #writes > from and facts:find('OWN_ID') then
        check_id = check_id or stream_id_check()
        check_id(key, {...}, first)
      end
    end
  end

  local ok, failure = pcall(function()
    for i = from, #writes do
      position = i
      check(cmsgpack.unpack(writes[i]))
    end
    for i = from, #writes do
      position = i
      call(select(7, cmsgpack.unpack(writes[i])))
      any_has_run = true
    end
  end)
  return ok, failure, position, any_has_run
end
