-- A slot's locks, all in the hash KEYS[1]. The values are MessagePack.
--
--   o<owner>              {expires, chunks, token}: the lease; `token` once it is prepared
--   i<owner>:<chunk>      {keys, fields}: what one call has added, so that it can be released
--   k<key>                {holders = {owner -> modes}, queue = {owner -> waiter}}
--   p<owner>:<n>:<key>..  a piece of a key of length n: 'x', or claims as '<left> <right>'
--
-- Every holder and waiter has a lease, and whoever meets an expired one releases it.
local function lock_table()
  local TABLE = KEYS[1]
  local MOST_ARGS = 4000
  local time = call('TIME')
  local micros = time[1] * 1000000 + time[2]
  local now = math.floor(micros / 1000)
  local locks = {now = now, micros = micros}
  local cache = {}

  local function load(field)
    if cache[field] == nil then
      local packed = call('HGET', TABLE, field)
      cache[field] = packed and cmsgpack.unpack(packed)
    end
    return cache[field]
  end

  local function store(field, value)
    cache[field] = value
    call('HSET', TABLE, field, cmsgpack.pack(value))
  end

  local function in_batches(name, args)
    local replies = {}
    for from = 1, #args, MOST_ARGS do
      replies[#replies + 1] = call(name, TABLE, unpack(args, from, math.min(from + MOST_ARGS - 1, #args)))
    end
    return replies
  end

  function locks.lease(owner)
    return load('o' .. owner)
  end

  function locks.save(key, entry)
    if next(entry.holders) or next(entry.queue) then
      store('k' .. key, entry)
    else
      call('HDEL', TABLE, 'k' .. key)
    end
  end

  function locks.release(owner)
    local lease = locks.lease(owner)
    if not lease then
      return
    end
    local fields = {'o' .. owner}
    for n = 1, lease.chunks do
      local chunk = load('i' .. owner .. ':' .. n)
      for _, key in ipairs(chunk.keys) do
        local entry = load('k' .. key)
        if entry and (entry.holders[owner] or entry.queue[owner]) then
          entry.holders[owner], entry.queue[owner] = nil, nil
          locks.save(key, entry)
        end
      end
      for _, field in ipairs(chunk.fields) do
        fields[#fields + 1] = field
      end
      fields[#fields + 1] = 'i' .. owner .. ':' .. n
    end
    in_batches('HDEL', fields)
    cache['o' .. owner] = false
  end

  function locks.is_alive(owner)
    local lease = locks.lease(owner)
    if lease and lease.expires < now then
      locks.release(owner)
      return false
    end
    return lease and true
  end

  -- A key's holders and waiters, without those whose lease has expired, but for `asker`.
  function locks.entry(key, asker)
    local entry = load('k' .. key) or {holders = {}, queue = {}}
    cache['k' .. key] = entry
    for _, group in ipairs({entry.holders, entry.queue}) do
      for owner in pairs(group) do
        if owner ~= asker and not locks.is_alive(owner) then
          group[owner] = nil
        end
      end
    end
    return entry
  end

  function locks.short(piece)
    return #piece < 40 and piece or redis.sha1hex(piece)
  end

  function locks.field(owner, key, piece)
    return 'p' .. owner .. ':' .. #key .. ':' .. key .. locks.short(piece)
  end

  -- What an owner has of each of the pieces, or false.
  function locks.pieces(owner, key, pieces)
    local fields, marks = {}, {}
    for i, piece in ipairs(pieces) do
      fields[i] = locks.field(owner, key, piece)
    end
    for _, batch in ipairs(in_batches('HMGET', fields)) do
      for _, mark in ipairs(batch) do
        marks[#marks + 1] = mark
      end
    end
    return marks
  end

  -- Dead owners whose keys nobody asks for would stay for as long as the table is in use.
  -- The table's own expiry tells when it was last swept.
  local function keep_tidy(millis)
    if call('PTTL', TABLE) < 2 * millis then
      local cursor = '0'
      repeat
        local page = call('HSCAN', TABLE, cursor, 'MATCH', 'o*', 'COUNT', 1000)
        for i = 1, #page[2], 2 do
          locks.is_alive(page[2][i]:sub(2))
        end
        cursor = page[1]
      until cursor == '0'
      call('PEXPIRE', TABLE, 3 * millis)
    end
  end

  -- Starts or extends a lease. `keys` are those whose entries now name the owner, and `marks`
  -- maps the fields of its new pieces to their values.
  function locks.extend(owner, millis, keys, marks, prepared)
    local lease = locks.lease(owner) or {chunks = 0}
    local fields, args = {}, {}
    for field, mark in pairs(marks) do
      fields[#fields + 1] = field
      args[#args + 1] = field
      args[#args + 1] = mark
    end
    if #keys + #fields > 0 then
      lease.chunks = lease.chunks + 1
      store('i' .. owner .. ':' .. lease.chunks, {keys = keys, fields = fields})
      in_batches('HSET', args)
    end
    lease.expires = now + millis
    lease.token = lease.token or prepared and micros or nil
    store('o' .. owner, lease)
    keep_tidy(millis)
    return lease
  end

  return locks
end
