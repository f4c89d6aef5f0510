-- Runs the writes of writes.lua from an offset on, once it has checked that none will fail. Gives
-- whether all have run, the error, the position at fault, and whether any has run.
local function write_irreversible(packed, first_row, writes_before)
  local position, any_has_run, check_id = writes_before, false, nil

  local function check(offset, kind, key, first, _, facts, _, ...)
    if redis.acl_check_cmd and not redis.acl_check_cmd(...) then
      error('NOPERM this user may not run this command with these arguments', 0)
    elseif kind == 'STREAM' then
      call('XLEN', key)
      -- The first to run fails before anything is beyond return, so alone it needs no check.
      if (offset >= 0 or position > writes_before + 1) and facts:find('OWN_ID') then
        check_id = check_id or stream_id_check()
        check_id(key, {...}, first)
      end
    end
    return offset
  end

  local function write(offset, ...)
    call(select(7, ...))
    any_has_run = true
    return offset
  end

  local function for_each(step)
    local offset = first_row
    position = writes_before
    while offset >= 0 do
      position = position + 1
      offset = step(row_at(packed, offset))
    end
  end

  local ok, failure = pcall(function()
    for_each(check)
    for_each(write)
  end)
  return ok, failure, position, any_has_run
end
