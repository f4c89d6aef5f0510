-- A slot's locks, all in the hash KEYS[1]. The values are MessagePack.
--
--   k<key>            {holders = {owner -> modes}, queue = {owner -> waiter}}
--   o<owner>          the lease: {expires, covered, keys, marks, chunks}, and `token` once prepared
--   i<owner>:<chunk>  {keys, fields}: what has outgrown the lease, so that it can be released
--   p<owner>:<name>   a mark that has outgrown the lease
--
-- `keys` are those whose entries name the owner. A mark says what the owner has of a named piece
-- of a key: 'x' for all of it, or claims as '<left> <right>'. Most owners fit into their lease,
-- so one read tells all about them. Whoever is held up by an expired lease releases it.
local function lock_table()
  local TABLE = KEYS[1]
  local MOST_ARGS = 4000
  local MOST_IN_LEASE = 16
  local time = call('TIME')
  local micros = time[1] * 1000000 + time[2]
  local now = math.floor(micros / 1000)
  local locks = {now = now, micros = micros}
  local cache, changed = {}, {}

  local function send(name, args, from)
    return call(name, TABLE, unpack(args, from, math.min(from + MOST_ARGS - 1, #args)))
  end

  -- Reads the fields with this prefix and these names, and perhaps one more, in one call.
  local function fetch(prefix, names, one_more)
    local fields = {one_more}
    for _, name in ipairs(names) do
      local field = prefix .. name
      fields[#fields + 1] = cache[field] == nil and field or nil
    end
    for from = 1, #fields, MOST_ARGS do
      for i, packed in ipairs(send('HMGET', fields, from)) do
        cache[fields[from + i - 1]] = packed and cmsgpack.unpack(packed)
      end
    end
  end

  local function load(field)
    if cache[field] == nil then
      fetch('', {field})
    end
    return cache[field]
  end

  -- False deletes the field. Redis hears of it when a lease is extended or released.
  local function store(field, value)
    cache[field], changed[field] = value, true
  end

  -- Deleting comes last, lest the table vanish in between and lose its expiry.
  local function flush()
    local kept, gone = {}, {}
    for field in pairs(changed) do
      if cache[field] then
        kept[#kept + 1] = field
        kept[#kept + 1] = cmsgpack.pack(cache[field])
      else
        gone[#gone + 1] = field
      end
    end
    for from = 1, #kept, MOST_ARGS do
      send('HSET', kept, from)
    end
    for from = 1, #gone, MOST_ARGS do
      send('HDEL', gone, from)
    end
    changed = {}
  end

  -- Reads what a request starts with. It must come before any other use of the table.
  function locks.open(owner, keys)
    fetch('k', keys, 'o' .. owner)
  end

  function locks.lease(owner)
    return load('o' .. owner)
  end

  function locks.entry(key)
    local entry = load('k' .. key) or {holders = {}, queue = {}}
    cache['k' .. key] = entry
    return entry
  end

  function locks.save(key, entry)
    store('k' .. key, (next(entry.holders) or next(entry.queue)) and entry or false)
  end

  local function leave(owner, keys)
    fetch('k', keys)
    for _, key in ipairs(keys) do
      local entry = locks.entry(key)
      entry.holders[owner], entry.queue[owner] = nil, nil
      locks.save(key, entry)
    end
  end

  function locks.release(owner)
    local lease = locks.lease(owner)
    if not lease then
      return
    end
    leave(owner, lease.keys)
    for n = 1, lease.chunks do
      local chunk = load('i' .. owner .. ':' .. n)
      leave(owner, chunk.keys)
      for _, field in ipairs(chunk.fields) do
        store(field, false)
      end
      store('i' .. owner .. ':' .. n, false)
    end
    store('o' .. owner, false)
    flush()
  end

  function locks.is_alive(owner)
    local lease = locks.lease(owner)
    if lease and lease.expires < now then
      locks.release(owner)
      return false
    end
    return lease and true
  end

  -- A key's living holders, but for `asker`.
  function locks.rivals(key, asker)
    local holders, living = {}, {}
    for holder in pairs(locks.entry(key).holders) do
      holders[#holders + 1] = holder ~= asker and holder or nil
    end
    fetch('o', holders)
    for _, holder in ipairs(holders) do
      living[#living + 1] = locks.is_alive(holder) and holder or nil
    end
    return living
  end

  function locks.name(key, piece)
    return #key .. ':' .. key .. (#piece < 40 and piece or redis.sha1hex(piece))
  end

  -- What an owner has of a piece, or false.
  function locks.mark(owner, name)
    local lease = locks.lease(owner)
    return lease and (lease.marks[name] or lease.chunks > 0 and load('p' .. owner .. ':' .. name))
  end

  function locks.marks(owner, names)
    local lease, marks = #names > 0 and locks.lease(owner), {}
    if lease and lease.chunks > 0 then
      fetch('p' .. owner .. ':', names)
    end
    for i, name in ipairs(names) do
      marks[i] = locks.mark(owner, name)
    end
    return marks
  end

  -- Dead owners whose keys nobody asks for would stay for as long as the table is in use.
  -- The table's own expiry tells when it was last swept, and a new table has none.
  local function keep_tidy(millis)
    local left = call('PTTL', TABLE)
    if left < 2 * millis then
      local cursor = left >= 0 and '0'
      while cursor do
        local page = call('HSCAN', TABLE, cursor, 'MATCH', 'o*', 'COUNT', 1000)
        for i = 1, #page[2], 2 do
          locks.is_alive(page[2][i]:sub(2))
        end
        cursor = page[1] ~= '0' and page[1]
      end
      call('PEXPIRE', TABLE, 3 * millis)
    end
  end

  -- Keeps a lease small, because each request of its owner writes it anew.
  local function spill(owner, lease)
    local size = #lease.keys
    for _ in pairs(lease.marks) do
      size = size + 1
    end
    if size > MOST_IN_LEASE then
      local fields = {}
      for name, mark in pairs(lease.marks) do
        fields[#fields + 1] = 'p' .. owner .. ':' .. name
        store(fields[#fields], mark)
      end
      lease.chunks = lease.chunks + 1
      store('i' .. owner .. ':' .. lease.chunks, {keys = lease.keys, fields = fields})
      lease.keys, lease.marks = {}, {}
    end
  end

  -- Starts or extends a lease. `keys` are those whose entries now name the owner, and `marks`
  -- are its new ones by name. The table is known to last until the lease's `covered`.
  function locks.extend(owner, millis, keys, marks, prepared)
    local lease = locks.lease(owner) or {covered = 0, keys = {}, marks = {}, chunks = 0}
    for _, key in ipairs(keys) do
      lease.keys[#lease.keys + 1] = key
    end
    for name, mark in pairs(marks) do
      lease.marks[name] = mark
    end
    spill(owner, lease)
    lease.expires = now + millis
    lease.token = lease.token or prepared and micros or nil
    local outlasts_table = lease.expires > lease.covered
    lease.covered = outlasts_table and now + 2 * millis or lease.covered
    store('o' .. owner, lease)
    flush()
    if outlasts_table then
      keep_tidy(millis)
    end
    return lease
  end

  return locks
end
