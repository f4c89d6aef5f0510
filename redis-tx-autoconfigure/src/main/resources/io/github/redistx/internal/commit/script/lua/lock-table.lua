-- A slot's locks, all in the hash KEYS[1]. The values are MessagePack. The first seven kinds of
-- field are rolls, which map owners to what each has there.
--
--   h<key>            the holders of a key, with their modes; once prepared, in capitals as well
--   q<key>            the waiters for a key, as lock-rules.lua describes them
--   p<key and piece>  the holders of a piece, with their marks: 'x' for all of it, or claims as
--                     '<left> <right>'
--   tp<key and piece> the prepared owners that have popped this value, with how often
--   m<key>            the owners of a leased key, with their marks, as set-if-absent.lua describes them
--   l<key>, c<channel> the owners in a line, with their positions, as lines.lua describes them
--   o<owner>          the lease: {expires, covered, rolls, chunks}, and once prepared `token` and
--                     perhaps `log`, `alone`, `deadlines` and `renewed`, as prepare.lua describes them
--   i<owner>:<chunk>  the rolls that have outgrown the lease
--   k                 the clock of lines.lua
--
-- A lease lists the rolls that name its owner, so that it can be released. Whoever is held up by
-- an expired lease releases it, unless it names a log, where a record may say that it has committed.
-- Such a lease is an orphan, and counts until somebody has looked there. One that had to make way
-- without that stays as a mark, `overtaken`, which keeps its record from being applied.
--
-- The table has no expiry, which would let a full Redis evict it. A release that gives it one
-- may share the table: `covered` is for that release alone, and each lease removes the expiry.
local function lock_table()
  local TABLE = KEYS[1]
  local NOBODY = {}
  local CLOCK = 'k'
  local micros = server_micros()
  local now = math.floor(micros / 1000)
  local locks = {now = now, micros = micros}
  local cache, changed = {}, {}
  -- The rolls that the script's one owner has entered, until its lease lists them.
  local joined = {}

  local function send(name, args, from)
    return call(name, TABLE, unpack(args, from, math.min(from + MOST_ARGS - 1, #args)))
  end

  -- Reads those of the fields that it has not read yet, in one call.
  function locks.fetch(fields)
    local missing = {}
    for i = 1, #fields do
      missing[#missing + 1] = cache[fields[i]] == nil and fields[i] or nil
    end
    for from = 1, #missing, MOST_ARGS do
      local values = send('HMGET', missing, from)
      for i = 1, #values do
        cache[missing[from + i - 1]] = values[i] and cmsgpack.unpack(values[i])
      end
    end
  end

  local function load(field)
    if cache[field] == nil then
      local packed = call('HGET', TABLE, field)
      cache[field] = packed and cmsgpack.unpack(packed)
    end
    return cache[field]
  end

  -- False deletes the field. Redis hears of it at a flush, as when a lease is extended or released.
  local function store(field, value)
    cache[field], changed[field] = value, true
  end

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

  locks.flush = flush

  -- The field for a piece of a key.
  function locks.piece(key, piece)
    return 'p' .. #key .. ':' .. key .. (#piece < 40 and piece or redis.sha1hex(piece))
  end

  -- A roll to read. It may name owners whose leases have expired.
  function locks.roll(field)
    return load(field) or NOBODY
  end

  -- Enters an owner in a roll, or strikes it for nil. To enter, its lease must be extended next.
  function locks.enter(field, owner, value)
    local roll = load(field) or {}
    if roll[owner] ~= value then
      if not roll[owner] then
        joined[#joined + 1] = field
      end
      roll[owner] = value
      store(field, next(roll) and roll or false)
    end
  end

  function locks.lease(owner)
    return load('o' .. owner)
  end

  local function leave(owner, rolls)
    locks.fetch(rolls)
    for i = 1, #rolls do
      locks.enter(rolls[i], owner, nil)
    end
  end

  function locks.release(owner)
    local lease = locks.lease(owner)
    if not lease then
      return
    end
    leave(owner, lease.rolls)
    for n = 1, lease.chunks do
      leave(owner, load('i' .. owner .. ':' .. n))
      store('i' .. owner .. ':' .. n, false)
    end
    store('o' .. owner, false)
    flush()
  end

  -- An orphan is alive, and is noted in `locks.orphans`.
  function locks.is_alive(owner)
    local lease = locks.lease(owner)
    if not lease or lease.overtaken then
      return false
    elseif lease.expires < now and lease.log then
      locks.orphans = locks.orphans or {}
      locks.orphans[owner] = true
    elseif lease.expires < now then
      locks.release(owner)
      return false
    end
    return true
  end

  -- Gives {owner, the name of its log or '', when its lease expires, 1 if it has}.
  function locks.describe(owner)
    local lease = locks.lease(owner)
    return {owner, lease.log or '', lease.expires, lease.expires < now and 1 or 0}
  end

  -- Leaves only the mark of an orphan, once the time of grace from the first call is over.
  -- For a stranger in its line, one with no lines in other slots just becomes `passable`.
  function locks.overtake(owner, grace, is_stranger)
    local lease = locks.lease(owner)
    lease.doomed = lease.doomed or now + grace
    if lease.doomed <= now and is_stranger and lease.alone then
      lease.passable = true
    elseif lease.doomed <= now then
      locks.release(owner)
      lease = {expires = lease.expires, covered = 0, rolls = {}, chunks = 0, log = lease.log, doomed = 0, overtaken = true}
    end
    store('o' .. owner, lease)
    flush()
    return lease.doomed <= now
  end

  function locks.clock()
    local stored = load(CLOCK)
    if stored and stored < micros then
      store(CLOCK, false)
    end
    return math.max(micros, stored and stored + 1 or 0)
  end

  function locks.advance_clock(position)
    if position > micros and position >= locks.clock() then
      store(CLOCK, position)
    end
  end

  -- Releases the other dead owners, who would stay for ever if nobody asked for their keys.
  -- Gives the orphans and the marks, described.
  function locks.sweep(owner)
    local cursor, left = '0', {}
    repeat
      local page = call('HSCAN', TABLE, cursor, 'MATCH', 'o*', 'COUNT', 1000)
      for i = 1, #page[2], 2 do
        local other = page[2][i]:sub(2)
        local lease = other ~= owner and locks.lease(other)
        if lease and lease.expires < now and lease.log then
          left[#left + 1] = locks.describe(other)
        elseif lease then
          locks.is_alive(other)
        end
      end
      cursor = page[1]
    until cursor == '0'
    locks.clock()
    flush()
    return left
  end

  -- Starts or extends a lease.
  function locks.extend(owner, millis, prepared)
    local lease = locks.lease(owner) or new_lease()
    for i = 1, #joined do
      lease.rolls[#lease.rolls + 1] = joined[i]
    end
    joined = {}
    local chunk, rolls = extend_lease(lease, micros, millis, prepared)
    if chunk then
      store('i' .. owner .. chunk, rolls)
    end
    store('o' .. owner, lease)
    flush()
    call('PERSIST', TABLE)
    return lease
  end

  return locks
end
