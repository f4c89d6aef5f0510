-- Who gets a lock, and who waits. `packed` is
--
--   {owner, lease in ms, holds locks in this slot, holds locks anywhere, ticket or 0, needs}
--
-- and a need is {key, mode, pieces, is only a guard}. Needs are granted all together or not at
-- all. A guard protects a condition, so only a prepared owner stands in its way: any other has
-- not changed the key yet, and must pass these rules again before it does.
local function lock_rules(packed)
  local PRESENCE_MILLIS = 1000
  local MOST_QUEUED_PIECES = 16
  local owner, lease_millis, holds_here, holds_anywhere, ticket, needs = unpack(cmsgpack.unpack(packed))
  local locks = lock_table()
  local rules = {locks = locks, owner = owner, needs = needs}
  ticket = ticket > 0 and ticket or locks.micros

  -- The modes of Lock.java. With equal modes, the pieces decide.
  local function go_together(a, b)
    if a == 'x' or b == 'x' then
      return false
    elseif a == 'e' or b == 'e' then
      return a ~= b and a ~= 'r' and b ~= 'r'
    end
    return a == b
  end

  -- Works out the need's new pieces, and those that no other owner may have.
  local function survey(need, committing)
    local key, mode, pieces = unpack(need)
    need.entry = locks.entry(key, owner)
    local modes = need.entry.holders[owner] or ''
    local marks = modes:find(mode, 1, true) and locks.pieces(owner, key, pieces) or {}
    need.fresh, need.exclusive = {}, {}
    for i, piece in ipairs(pieces) do
      -- A pop commits as the removal of a value that others may have claimed elsewhere in the list.
      if not (committing and marks[i] and marks[i] ~= 'x') then
        need.exclusive[#need.exclusive + 1] = piece
        need.fresh[#need.fresh + 1] = marks[i] ~= 'x' and piece or nil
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
      for i, mark in ipairs(locks.pieces(holder, need[1], need.exclusive)) do
        if mark then
          return true, need.exclusive[i]
        end
      end
    end
    return false
  end

  -- Whether an earlier waiter goes first. An owner that holds locks passes one that still waits
  -- for somebody, since that may be this very owner: so queueing never causes a deadlock.
  local function yields_to(need, waiter)
    if waiter.ticket >= ticket or waiter.present < locks.now then
      return false
    end
    local contested = not go_together(waiter.mode, need[2])
    for _, piece in ipairs(next(waiter.pieces) and need.fresh or {}) do
      contested = contested or waiter.pieces[locks.short(piece)]
    end
    for blocker in pairs(contested and holds_anywhere and waiter.blockers or {}) do
      if blocker == owner or locks.is_alive(blocker) then
        return false
      end
    end
    return contested
  end

  local function enqueue(blockers)
    local keys = {}
    for _, need in ipairs(needs) do
      local queued = need.entry.queue[owner]
      if need.is_blocked or queued then
        local pieces = need.contested
        for i = 1, math.min(#need.fresh, MOST_QUEUED_PIECES) do
          pieces[locks.short(need.fresh[i])] = true
        end
        need.entry.queue[owner] = {ticket = ticket, present = locks.now + PRESENCE_MILLIS, mode = need[2],
          pieces = pieces, blockers = blockers}
        locks.save(need[1], need.entry)
        keys[#keys + 1] = not queued and need[1] or nil
      end
    end
    locks.extend(owner, lease_millis, keys, {})
  end

  -- Gives nil if the needs can be granted. Else it gives {'lapsed'}, or joins the queues and gives
  -- {'blocked', ticket, a key, the owner whose end is worth waiting for, the holders in the way}.
  function rules.obstacle(committing)
    if holds_here and not locks.lease(owner) then
      return {'lapsed'}
    end
    local holders, blockers, key, ahead, latest = {}, {}, nil, nil, 0
    for _, need in ipairs(needs) do
      survey(need, committing)
      need.contested = {}
      for holder, modes in pairs(need.entry.holders) do
        if holder ~= owner and (not need[4] or locks.lease(holder).token) then
          local in_the_way, piece = clashes(need, holder, modes)
          if in_the_way then
            holders[#holders + 1] = holder
            blockers[holder], need.is_blocked, key = true, true, need[1]
          end
          if piece then
            need.contested[locks.short(piece)] = true
          end
        end
      end
      for other, waiter in pairs(need.is_new and not need[4] and need.entry.queue or {}) do
        if other ~= owner and yields_to(need, waiter) then
          need.is_blocked, key = true, need[1]
          for blocker in pairs(waiter.blockers) do
            blockers[blocker] = blockers[blocker] or locks.is_alive(blocker) or nil
          end
          if waiter.ticket > latest then
            ahead, latest = other, waiter.ticket
          end
        end
      end
    end
    if key then
      enqueue(blockers)
      return {'blocked', ticket, key, ahead or holders[1], holders}
    end
  end

  -- Grants the needs, once there is no obstacle, and gives the lease.
  function rules.grant(marks, prepared)
    local keys = {}
    for _, need in ipairs(needs) do
      local key, mode, entry = need[1], need[2], need.entry
      local modes = entry.holders[owner]
      keys[#keys + 1] = not modes and key or nil
      if entry.queue[owner] or not (modes or ''):find(mode, 1, true) then
        entry.holders[owner], entry.queue[owner] = (modes or ''):gsub(mode, '') .. mode, nil
        locks.save(key, entry)
      end
      for _, piece in ipairs(need.fresh) do
        marks[locks.field(owner, key, piece)] = 'x'
      end
    end
    return locks.extend(owner, lease_millis, keys, marks, prepared)
  end

  return rules
end
