-- Undo records, one rule for each kind of Undo.java. A rule runs before its write, reads what
-- the write will change, and returns the function that puts it back. That function gets the
-- write's reply, and finds the key as the write left it. Expiries are put back last of all.
--
-- `unique` is a string that no list holds.
local function undo_log(unique)
  local SMALL_COLLECTION = 1024
  local NEARLY_EXPIRED_MILLIS = 100

  local function now()
    return math.floor(server_micros() / 1000)
  end

  local function add_all(name, key, args)
    for from = 1, #args, MOST_ARGS do
      call(name, key, unpack(args, from, math.min(from + MOST_ARGS - 1, #args)))
    end
  end

  local function reversed(values)
    local result = {}
    for i = #values, 1, -1 do
      result[#result + 1] = values[i]
    end
    return result
  end

  -- For each type: its size, its content, and the command that adds that content.
  local collections = {
    list = {'LLEN', function(key) return call('LRANGE', key, 0, -1) end, 'RPUSH'},
    hash = {'HLEN', function(key) return call('HGETALL', key) end, 'HSET'},
    set = {'SCARD', function(key) return call('SMEMBERS', key) end, 'SADD'},
    zset = {'ZCARD', function(key) return reversed(call('ZRANGE', key, 0, -1, 'WITHSCORES')) end, 'ZADD'},
  }

  -- RESTORE counts as dangerous, so ACLs often deny it. On an existing key it changes nothing.
  local function refusal_of_restore(key)
    local answer = plain(redis.pcall('RESTORE', key, 0, ''))
    return not answer:find('^BUSYKEY') and answer
  end

  -- Gives the function that makes these fields expire as they do now, on a server where fields
  -- can. A user who may not ask for that gets them back without it.
  local fields_expire = nil
  local function field_expiries(key, args, first, step)
    local moments = {}
    if fields_expire == nil then
      fields_expire = attempt('HPEXPIRETIME', KEYS[2], 'FIELDS', 1, '') ~= nil
    end
    for i = first, fields_expire and #args or 0, step do
      local moment = redis.pcall('HPEXPIRETIME', key, 'FIELDS', 1, args[i])[1]
      moments[args[i]] = moment and moment > 0 and moment or nil
    end
    return function()
      for field, moment in pairs(moments) do
        call('HPEXPIREAT', key, string.format('%.0f', moment), 'FIELDS', 1, field)
      end
    end
  end

  local function whole_key(key)
    local kind = call('TYPE', key).ok
    local collection = collections[kind]
    if kind == 'none' then
      return function() call('DEL', key) end
    elseif kind == 'string' then
      local value = call('GET', key)
      return function() call('SET', key, value) end
    elseif collection and (call(collection[1], key) <= SMALL_COLLECTION or refusal_of_restore(key)) then
      local content = collection[2](key)
      local expire_fields = field_expiries(key, kind == 'hash' and content or {}, 1, 2)
      return function()
        call('DEL', key)
        add_all(collection[3], key, content)
        expire_fields()
      end
    end
    local refusal = refusal_of_restore(key)
    if refusal then
      error(refusal .. ' (undoing this write needs DUMP and RESTORE)', 0)
    end
    local dump = call('DUMP', key)
    return function() call('RESTORE', key, 0, dump, 'REPLACE') end
  end

  -- The rule for fields or members: read them all at once, and put back each by itself.
  local function by_piece(read, put_back)
    return function(key, command, first, step)
      local pieces = {}
      for i = first, #command, step do
        pieces[#pieces + 1] = command[i]
      end
      local before = call(read, key, unpack(pieces))
      return function()
        for i, piece in ipairs(pieces) do
          put_back(key, piece, before[i])
        end
      end
    end
  end

  local function insert_at(key, index, element)
    local occupant = call('LINDEX', key, index)
    if not occupant then
      call('RPUSH', key, element)
    elseif index == 0 then
      call('LPUSH', key, element)
    else
      call('LSET', key, index, unique)
      call('LINSERT', key, 'BEFORE', unique, element)
      call('LSET', key, index + 1, occupant)
    end
  end

  local rules = {KEY = whole_key, COUNTER = whole_key}

  -- A push needs no record: its reply says whether it happened.
  function rules.PUSH(key, command, _, _, facts)
    return function(length)
      if length > 0 then
        local count, left = #command - 2, facts:find('PUSHES_LEFT')
        call('LTRIM', key, left and count or 0, left and -1 or -count - 1)
      end
    end
  end

  function rules.LIST_REMOVE(key, command)
    local count, from_right = command[3]:gsub('^%-', '')
    local indexes = call('LPOS', key, command[4], 'RANK', from_right > 0 and -1 or 1, 'COUNT', count)
    return function()
      for _, index in ipairs(from_right > 0 and reversed(indexes) or indexes) do
        insert_at(key, index, command[4])
      end
    end
  end

  function rules.LIST_SET(key, command)
    local before = call('LINDEX', key, command[3])
    return function() call('LSET', key, command[3], before) end
  end

  function rules.LIST_INSERT(key, command)
    local pivot = call('LPOS', key, command[4])
    return function()
      if pivot then
        call('LSET', key, command[3]:upper() == 'AFTER' and pivot + 1 or pivot, unique)
        call('LREM', key, 1, unique)
      end
    end
  end

  function rules.LIST_TRIM(key, command)
    local length = call('LLEN', key)
    local start, stop = tonumber(command[3]) or 0, tonumber(command[4]) or -1
    start = math.max(start < 0 and length + start or start, 0)
    stop = math.min(stop < 0 and length + stop or stop, length - 1)
    if start > stop then
      return whole_key(key)
    end
    local head = start > 0 and call('LRANGE', key, 0, start - 1) or {}
    local tail = call('LRANGE', key, stop + 1, -1)
    return function()
      add_all('LPUSH', key, reversed(head))
      add_all('RPUSH', key, tail)
    end
  end

  function rules.BYTES(key, command, _, _, facts)
    local length = call('STRLEN', key)
    if length == 0 then
      return whole_key(key)
    end
    local offset, size = length, 1
    if facts:find('SETS_BIT') then
      offset = math.floor((tonumber(command[3]) or 0) / 8)
    elseif not facts:find('APPENDS') then
      offset, size = tonumber(command[3]) or length, math.max(#command[4], 1)
    end
    local before = offset >= 0 and offset < length and call('GETRANGE', key, offset, offset + size - 1)
    return function()
      if before then
        call('SETRANGE', key, offset, before)
      end
      if call('STRLEN', key) > length then
        call('SET', key, call('GETRANGE', key, 0, length - 1))
      end
    end
  end

  local field_values = by_piece('HMGET', function(key, field, value)
    return value and call('HSET', key, field, value) or call('HDEL', key, field)
  end)

  function rules.FIELDS(key, command, first, step, facts)
    local put_back = field_values(key, command, first, step)
    local expire_fields = field_expiries(key, command, first, step)
    if not fields_expire and facts:find('EXPIRES_FIELDS') then
      error('NOPERM undoing it needs HPEXPIRETIME, which this user may not run', 0)
    end
    return function()
      put_back()
      expire_fields()
    end
  end
  rules.FIELD_COUNTER = rules.FIELDS

  rules.MEMBERS = by_piece('SMISMEMBER', function(key, member, present)
    return call(present == 1 and 'SADD' or 'SREM', key, member)
  end)

  rules.SCORES = by_piece('ZMSCORE', function(key, member, score)
    return score and call('ZADD', key, score, member) or call('ZREM', key, member)
  end)
  rules.SCORE_COUNTER = rules.SCORES

  function rules.SCORE_RANGE(key, command, _, _, facts)
    local scored = {}
    if facts:find('BY_MEMBER') then
      local score = call('ZRANGE', key, 0, 0, 'WITHSCORES')[2]
      if score ~= call('ZRANGE', key, -1, -1, 'WITHSCORES')[2] then
        -- With unequal scores, Redis does not say which members such a range holds.
        return whole_key(key)
      end
      for i, member in ipairs(call('ZRANGEBYLEX', key, command[3], command[4])) do
        scored[2 * i - 1], scored[2 * i] = member, score
      end
    else
      local read = facts:find('BY_RANK') and 'ZRANGE' or 'ZRANGEBYSCORE'
      scored = call(read, key, command[3], command[4], 'WITHSCORES')
    end
    return function() add_all('ZADD', key, reversed(scored)) end
  end

  -- An expiry that has passed by the time that Redis looks at it deletes the key.
  function rules.EXPIRY(key, command, _, _, facts)
    local amount = tonumber(command[3] or '')
    if amount then
      local millis = amount * (facts:find('IN_MILLIS') and 1 or 1000) - (facts:find('ABSOLUTE') and now() or 0)
      if millis < NEARLY_EXPIRED_MILLIS then
        return whole_key(key)
      end
    end
    return function() end
  end

  local function rename_back(target, source, put_back_target)
    return function(reply)
      if put_back_target and reply ~= 0 then
        call('RENAME', target, source)
        put_back_target()
      end
    end
  end

  function rules.RENAME(target, command)
    return rename_back(target, command[2], command[2] ~= target and whole_key(target))
  end

  local records, expiries, large = {}, {}, nil
  local log = {}

  -- The moment, or -1. Without PEXPIRETIME, it is right to a millisecond.
  local function expiry_of(key)
    local left = call('PTTL', key)
    return left < 0 and -1 or attempt('PEXPIRETIME', key) or now() + left
  end

  local function note_expiry(key)
    expiries[key] = expiries[key] or expiry_of(key)
  end

  -- Runs a write, with a record if it is at risk, and gives its reply.
  function log.run(position, at_risk, kind, key, first, step, facts, discards, ...)
    local command = {...}
    if at_risk then
      note_expiry(key)
      if kind == 'RENAME' then
        note_expiry(command[2])
      end
    end
    large = large or discards and large_keys()
    if discards and large.is_large(key) then
      local deletes = facts:find('DELETES')
      if deletes and not at_risk then
        return attempt('UNLINK', key) or call(unpack(command))
      end
      local bring_back, reply = large.replace(key, command, deletes and -1 or expiry_of(key))
      if bring_back ~= nil then
        records[position] = not bring_back and function() end
          or kind == 'RENAME' and rename_back(key, command[2], bring_back) or bring_back
        return reply
      end
    end
    records[position] = at_risk and rules[kind](key, command, first, step, facts)
    return call(unpack(command))
  end

  function log.close()
    return large and large.free()
  end

  local function complete_record(position, offset, _, key, first, step, facts, _, ...)
    records[position] = records[position] or rules.PUSH(key, {...}, first, step, facts)
    return offset
  end

  -- Undoes the writes that have a reply, the last one first.
  function log.roll_back(packed, offset, replies)
    for position = 1, #replies do
      offset = complete_record(position, row_at(packed, offset))
    end
    for position = #replies, 1, -1 do
      records[position](replies[position])
    end
    for key, moment in pairs(expiries) do
      if moment >= 0 then
        call('PEXPIREAT', key, string.format('%.0f', moment))
      else
        call('PERSIST', key)
      end
    end
  end

  return log
end
