-- Who gets a lock, and who waits. `packed` is
--
--   {owner, lease in ms, holds locks in this slot, holds locks anywhere, ticket or 0, needs}
--
-- and a need is {key, mode, pieces, is only a guard}. Needs are granted all together or not at
-- all. A guard protects a condition, so only a prepared owner stands in its way: any other has
-- not changed the key yet, and must pass these rules again before it does.
--
-- Waiters go in the order of their tickets, which are times of arrival. An owner that holds locks
-- has a head start: it keeps others waiting, and a newcomer ahead of it often ends in a deadlock.
local function lock_rules(packed)
  local PRESENCE_MILLIS = 1000
  local HEAD_START_MICROS = 100000
  local OVERDUE_MICROS = 1000000
  local MOST_QUEUED_PIECES = 16
  local owner, lease_millis, holds_here, holds_anywhere, ticket, needs = unpack(cmsgpack.unpack(packed))
  local locks = lock_table()
  local rules = {locks = locks, owner = owner, needs = needs}
  ticket = ticket > 0 and ticket or locks.micros - (holds_anywhere and HEAD_START_MICROS or 0)

  local needed_keys = {}
  for i, need in ipairs(needs) do
    needed_keys[i] = need[1]
  end
  locks.open(owner, needed_keys)

  -- The modes of Lock.java. With equal modes, the pieces decide.
  local function go_together(a, b)
    if a == 'x' or b == 'x' then
      return false
    elseif a == 'e' or b == 'e' then
      return a ~= b and a ~= 'r' and b ~= 'r'
    end
    return a == b
  end

  function rules.names(need)
    local names = {}
    for i, piece in ipairs(need[3]) do
      names[i] = locks.name(need[1], piece)
    end
    return names
  end

  -- Works out the names of the need's new pieces, and of those that no other owner may have.
  local function survey(need, committing)
    local mode, names = need[2], rules.names(need)
    local modes = locks.entry(need[1]).holders[owner] or ''
    local marks = modes:find(mode, 1, true) and locks.marks(owner, names) or {}
    need.fresh, need.exclusive, need.contested = {}, {}, {}
    for i, name in ipairs(names) do
      -- A pop commits as the removal of a value that others may have claimed elsewhere in the list.
      if not (committing and marks[i] and marks[i] ~= 'x') then
        need.exclusive[#need.exclusive + 1] = name
        need.fresh[#need.fresh + 1] = marks[i] ~= 'x' and name or nil
      end
    end
    need.is_new = not modes:find('x', 1, true) and (#need.fresh > 0 or not modes:find(mode, 1, true))
  end

  -- Whether a holder is in the way, and by which piece if that is all.
  local function clashes(need, holder, modes)
    for mode in modes:gmatch('.') do
      if not go_together(mode, need[2]) then
        return true
      end
    end
    if modes:find(need[2], 1, true) then
      for i, mark in ipairs(locks.marks(holder, need.exclusive)) do
        if mark then
          return true, need.exclusive[i]
        end
      end
    end
    return false
  end

  -- Whether an earlier waiter goes first. An owner that holds locks passes one that still waits
  -- for somebody, since that may lead back to this owner: so queueing never causes a deadlock.
  -- It holds back for a while only if the waiter is overdue, which would otherwise starve.
  local function yields_to(need, waiter)
    if waiter.ticket >= ticket or waiter.present < locks.now then
      return false
    end
    local contested = not go_together(waiter.mode, need[2])
    for _, name in ipairs(next(waiter.pieces) and need.fresh or {}) do
      contested = contested or waiter.pieces[name]
    end
    if not (contested and holds_anywhere) then
      return contested
    elseif waiter.blockers[owner] then
      return false
    elseif ticket - waiter.ticket > OVERDUE_MICROS and locks.micros - ticket < OVERDUE_MICROS then
      return true
    end
    for blocker in pairs(waiter.blockers) do
      if locks.is_alive(blocker) then
        return false
      end
    end
    return true
  end

  local function enqueue(blockers)
    local keys = {}
    for _, need in ipairs(needs) do
      local entry = locks.entry(need[1])
      local queued = entry.queue[owner]
      if need.is_blocked or queued then
        local pieces = need.contested
        for i = 1, math.min(#need.fresh, MOST_QUEUED_PIECES) do
          pieces[need.fresh[i]] = true
        end
        -- Of several needs for one key, the one that is blocked keeps the place.
        if need.is_blocked or queued.present < locks.now + PRESENCE_MILLIS then
          entry.queue[owner] = {ticket = ticket, present = locks.now + PRESENCE_MILLIS, mode = need[2],
            pieces = pieces, blockers = blockers}
        end
        locks.save(need[1], entry)
        keys[#keys + 1] = not (queued or entry.holders[owner]) and need[1] or nil
      end
    end
    locks.extend(owner, lease_millis, keys, {})
  end

  -- Gives nil if the needs can be granted. Else it gives {'lapsed'}, or joins the queues and gives
  -- {'blocked', ticket, a key, the owner whose end is worth waiting for, the holders in the way,
  -- how many waiters go first}.
  function rules.obstacle(committing)
    if holds_here and not locks.lease(owner) then
      return {'lapsed'}
    end
    local holders, blockers, key, ahead, latest, place = {}, {}, nil, nil, 0, 0
    for _, need in ipairs(needs) do
      local entry, waiters = locks.entry(need[1]), 0
      survey(need, committing)
      for holder, modes in pairs(entry.holders) do
        if holder ~= owner then
          local in_the_way, name = clashes(need, holder, modes)
          if in_the_way and locks.is_alive(holder) and (not need[4] or locks.lease(holder).token) then
            holders[#holders + 1] = holder
            blockers[holder], need.is_blocked, key = true, true, need[1]
            if name then
              need.contested[name] = true
            end
          end
        end
      end
      for other, waiter in pairs(need.is_new and not need[4] and entry.queue or {}) do
        if other ~= owner and yields_to(need, waiter) then
          need.is_blocked, key, waiters = true, need[1], waiters + 1
          for blocker in pairs(waiter.blockers) do
            blockers[blocker] = blockers[blocker] or blocker ~= owner and locks.is_alive(blocker) or nil
          end
          if waiter.ticket > latest then
            ahead, latest = other, waiter.ticket
          end
        end
      end
      place = math.max(place, waiters)
    end
    if key then
      enqueue(blockers)
      return {'blocked', ticket, key, ahead or holders[1], holders, place}
    end
  end

  -- Grants the needs, once there is no obstacle, and gives the lease.
  function rules.grant(marks, prepared)
    local keys = {}
    for _, need in ipairs(needs) do
      local key, mode, entry = need[1], need[2], locks.entry(need[1])
      local modes, queued = entry.holders[owner], entry.queue[owner]
      keys[#keys + 1] = not (modes or queued) and key or nil
      if queued or not (modes or ''):find(mode, 1, true) then
        entry.holders[owner], entry.queue[owner] = (modes or ''):gsub(mode, '') .. mode, nil
        locks.save(key, entry)
      end
      for _, name in ipairs(need.fresh) do
        marks[name] = 'x'
      end
    end
    return locks.extend(owner, lease_millis, keys, marks, prepared)
  end

  -- Gives up the places in the queues, when there turns out to be nothing to lock.
  function rules.decline()
    for _, need in ipairs(needs) do
      local entry = locks.entry(need[1])
      if entry.queue[owner] then
        entry.queue[owner] = nil
        locks.save(need[1], entry)
        locks.extend(owner, lease_millis, {}, {})
      end
    end
  end

  return rules
end
