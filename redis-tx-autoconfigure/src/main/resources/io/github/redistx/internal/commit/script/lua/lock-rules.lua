-- Who gets a lock, and who waits. A request is these values, packed one after the other:
--
--   owner, lease_millis
--   holds_here      whether the owner holds locks in this slot
--   fields, marks   for uncontended.lua, or false
--   holds_anywhere  whether it holds locks in any slot
--   ticket          its ticket, or as a negative number the microseconds for which it has waited without one
--   can_stay_out    whether it can wait in its own process instead of joining a long queue here
--   vigilance       0, or 1 to be told of orphans in the way, or 2 to sweep the table as well
--   needs           a packed list
--
-- A need is {key, mode, pieces, is only a check}. Needs are granted all together or not at
-- all. A check protects a condition, so only a prepared owner stands in its way: any other has
-- not changed the key yet, and must pass these rules again before it does.
--
-- A waiter is {ticket, present, mode, pieces, blockers}, and a number in `guard` if it is for a
-- set-if-absent. Waiters go in the order of their tickets, which are times of arrival. An owner that holds
-- locks has a head start: it keeps others waiting, and a newcomer ahead of it often ends in a deadlock.
--
-- Each request costs time in proportion to the queue, so a long queue must ask rarely. A waiter
-- that holds no locks follows the nearest one of its own process, whose end wakes it. Far back in
-- the queue it may also rest: it stays present for that much longer, and need not ask meanwhile.
local function lock_rules(request)
  local PRESENCE_MILLIS = 1000
  local HEAD_START_MICROS = 100000
  local OVERDUE_MICROS = 1000000
  local MOST_QUEUED_PIECES = 16
  local PLACES_WITHOUT_REST = 8
  local REST_MILLIS_PER_PLACE = 20
  local MOST_REST_MILLIS = 2000
  local REST_MARGIN_MILLIS = 300
  local LONG_QUEUE = 4
  local owner, lease_millis, holds_here, _, _, holds_anywhere, ticket, can_stay_out, vigilance, needs =
    cmsgpack.unpack(request)
  needs = cmsgpack.unpack(needs)
  local locks = lock_table()
  local swept = vigilance == 2 and locks.sweep(owner)
  local rules = {locks = locks, owner = owner, needs = needs}
  ticket = ticket > 0 and ticket or locks.micros + ticket - (holds_anywhere and HEAD_START_MICROS or 0)

  -- A pattern for the modes of Lock.java that clash with this one. Among the rest, the pieces decide.
  -- A change of expiry and a change of content go together until one of them is prepared.
  local function clashing_with(mode)
    return mode == 'x' and '.' or mode == 'e' and '[xer%u]'
      or '[^' .. mode .. mode:upper() .. (mode == 'r' and ']' or 'e]')
  end

  local fields = {'o' .. owner}
  for i, need in ipairs(needs) do
    local key, names = need[1], {}
    need = {key = key, mode = need[2], pieces = need[3], is_check = need[4], names = names,
      holders = 'h' .. key, queue = 'q' .. key, clashing = clashing_with(need[2]),
      fresh = false, contested = false, is_new = false, is_blocked = false}
    fields[#fields + 1] = need.holders
    fields[#fields + 1] = need.queue
    for n, piece in ipairs(need.pieces) do
      names[n] = locks.piece(key, piece)
      fields[#fields + 1] = names[n]
    end
    needs[i] = need
  end
  locks.fetch(fields)

  -- Notes which of the need's pieces are new to the owner. Gives the other owners in its way,
  -- each with the piece at stake, or with true if its mode clashes.
  local function survey(need)
    local rivals, fresh = {}, {}
    for _, name in ipairs(need.names) do
      local marks = locks.roll(name)
      fresh[#fresh + 1] = marks[owner] ~= 'x' and name or nil
      for holder in pairs(marks) do
        rivals[holder] = rivals[holder] or name
      end
    end
    local holders = locks.roll(need.holders)
    for holder, modes in pairs(holders) do
      if modes:find(need.clashing) then
        rivals[holder] = true
      end
    end
    local modes = holders[owner] or ''
    need.fresh = fresh
    need.is_new = not modes:find('x', 1, true) and (#fresh > 0 or not modes:find(need.mode, 1, true))
    rivals[owner] = nil
    return rivals
  end

  -- The margin keeps this true until the waiter has asked again.
  local function is_resting(waiter)
    return waiter.present > locks.now + PRESENCE_MILLIS
  end

  -- Whether an earlier waiter goes first. An owner that holds locks passes one that still waits
  -- for somebody, since that may lead back to this owner: so queueing never causes a deadlock.
  -- It holds back for a while only if the waiter is overdue, which would otherwise starve.
  -- It always passes one that rests, which may not have learnt yet that it waits for this owner.
  local function yields_to(need, waiter)
    if waiter.ticket >= ticket or waiter.present < locks.now then
      return false
    end
    local contested = waiter.mode:find(need.clashing)
    for _, name in ipairs(next(waiter.pieces) and need.fresh or {}) do
      contested = contested or waiter.pieces[name]
    end
    if not (contested and holds_anywhere) then
      return contested
    elseif waiter.blockers[owner] or is_resting(waiter) then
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

  local function enqueue(blockers, rest)
    local present = locks.now + PRESENCE_MILLIS + (rest > 0 and rest + REST_MARGIN_MILLIS or 0)
    for _, need in ipairs(needs) do
      local queued = locks.roll(need.queue)[owner]
      -- Of several needs for one key, the one that is blocked keeps the place.
      if need.is_blocked or queued and queued.present ~= present then
        local pieces = need.contested or {}
        for i = 1, math.min(#need.fresh, MOST_QUEUED_PIECES) do
          pieces[need.fresh[i]] = true
        end
        -- A waiting change of expiry counts as prepared, or a stream of prepares would starve it.
        locks.enter(need.queue, owner, {ticket = ticket, present = present,
          mode = need.mode == 'e' and 'E' or need.mode, pieces = pieces, blockers = blockers,
          guard = need.guard})
      end
    end
    locks.extend(owner, lease_millis)
  end

  -- Gives {'orphans', those that have been in the way so far, those that the sweep has found},
  -- if there are any and the caller wants to know.
  function rules.orphans()
    if vigilance > 0 and (locks.orphans or swept and #swept > 0) then
      local met = {}
      for orphan in pairs(locks.orphans or {}) do
        met[#met + 1] = locks.describe(orphan)
      end
      return {'orphans', met, swept or {}}
    end
  end

  -- A repeat of a request may find a place that the owner must not sleep on.
  local function should_stay_out(key)
    local length = 0
    for _ in pairs(locks.roll('q' .. key)) do
      length = length + 1
    end
    for _, need in ipairs(needs) do
      length = locks.roll(need.queue)[owner] and 0 or length
    end
    return length >= LONG_QUEUE
  end

  -- Gives nil if the needs can be granted. Else it gives {'lapsed'} or the orphans, or joins the queues and gives
  -- {'blocked', ticket or 0 if it has stayed out, a key, the owner whose end is worth waiting for, the holders
  -- in the way, how many waiters go first, for how many ms it may rest, 1 if no other key is in the way}.
  function rules.obstacle()
    local lease = locks.lease(owner)
    if lease and lease.overtaken or holds_here and not lease then
      return {'lapsed'}
    end
    local holders, blockers, key, ahead, latest, place = {}, {}, nil, nil, 0, 0
    -- The owners of one process are alike up to the first dash.
    local process = not holds_anywhere and owner:match('^.-%-')
    local leader, leader_ticket = nil, 0
    for _, need in ipairs(needs) do
      for holder, piece in pairs(survey(need)) do
        if locks.is_alive(holder) and (not need.is_check or locks.lease(holder).token) then
          holders[#holders + 1] = holder
          blockers[holder], need.is_blocked, key = true, true, need.key
          if piece ~= true then
            need.contested = need.contested or {}
            need.contested[piece] = true
          end
        end
      end
      if need.is_new and not need.is_check then
        local waiters = 0
        for other, waiter in pairs(locks.roll(need.queue)) do
          if other ~= owner and yields_to(need, waiter) then
            need.is_blocked, key, waiters = true, need.key, waiters + 1
            for blocker in pairs(waiter.blockers) do
              blockers[blocker] = blockers[blocker] or blocker ~= owner and locks.is_alive(blocker) or nil
            end
            if waiter.ticket > latest then
              ahead, latest = other, waiter.ticket
            end
            if process and waiter.ticket > leader_ticket and other:sub(1, #process) == process then
              leader, leader_ticket = other, waiter.ticket
            end
          end
        end
        place = math.max(place, waiters)
      end
    end
    local orphans = rules.orphans()
    if orphans then
      return orphans
    elseif key then
      local is_only_key = true
      for _, need in ipairs(needs) do
        is_only_key = is_only_key and (need.key == key or not need.is_blocked)
      end
      local stays_out = can_stay_out and should_stay_out(key)
      local places = leader and math.max(place - PLACES_WITHOUT_REST, 0) or 0
      local rest = math.min(places * REST_MILLIS_PER_PLACE, MOST_REST_MILLIS)
      if not stays_out then
        enqueue(blockers, rest)
      end
      return {'blocked', stays_out and 0 or ticket, key, leader or ahead or holders[1], holders, place, rest,
        is_only_key and 1 or 0}
    end
  end

  -- How often prepared rivals have popped a value that is still in its list.
  function rules.promised(key, value)
    local total = 0
    for holder, count in pairs(locks.roll('t' .. locks.piece(key, value))) do
      total = total + (holder ~= owner and locks.is_alive(holder) and count or 0)
    end
    return total
  end

  -- Makes the owner's pops count for `promised`, from the grant on.
  function rules.promise(pops)
    for key, counts in pairs(pops) do
      for value, count in pairs(counts) do
        locks.enter('t' .. locks.piece(key, value), owner, count)
      end
    end
  end

  local function with_mode(modes, mode)
    return modes:find(mode, 1, true) and modes or modes .. mode
  end

  -- Grants the needs, once there is no obstacle, and gives the lease.
  function rules.grant(prepared)
    for _, need in ipairs(needs) do
      local modes = with_mode(locks.roll(need.holders)[owner] or '', need.mode)
      locks.enter(need.holders, owner, prepared and with_mode(modes, need.mode:upper()) or modes)
      locks.enter(need.queue, owner, nil)
      for _, name in ipairs(need.fresh) do
        locks.enter(name, owner, 'x')
      end
    end
    return locks.extend(owner, lease_millis, prepared)
  end

  -- Gives up the places in the queues, when there turns out to be nothing to lock.
  function rules.decline()
    for _, need in ipairs(needs) do
      if locks.roll(need.queue)[owner] then
        locks.enter(need.queue, owner, nil)
        locks.extend(owner, lease_millis)
      end
    end
  end

  return rules
end
