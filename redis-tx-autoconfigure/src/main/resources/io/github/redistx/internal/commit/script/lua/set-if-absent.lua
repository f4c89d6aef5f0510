-- What a transaction's set-if-absent means to others, beyond its write.
--
-- A leased key is really set, and has an owner of its own in the lock table, so that it can
-- outlast the transaction's locks. Its mark is {transaction, digest, expires, limit}. The key is
-- the holder's while it has the value and the expiry in the mark.
local function set_if_absent(locks)
  local keys = {}

  local function millis()
    return math.floor(server_micros() / 1000)
  end

  function keys.owner(key, transaction)
    return transaction .. '-key:' .. key
  end

  -- The mark, if the key is still the transaction's.
  function keys.lease(key, transaction)
    local mark = locks.roll('m' .. key)[keys.owner(key, transaction)]
    if not mark then
      return nil
    end
    local before, left, after = millis(), call('PTTL', key), millis()
    local value = left >= 0 and redis.pcall('GET', key)
    return type(value) == 'string' and redis.sha1hex(value) == mark.digest
      and mark.expires >= before + left - 2 and mark.expires <= after + left + 2 and mark or nil
  end

  -- Ends a lease, and removes its key unless that has become somebody else's.
  function keys.release(key, transaction)
    if keys.lease(key, transaction) then
      call('DEL', key)
    end
    locks.release(keys.owner(key, transaction))
  end

  -- Before the writes: a leased key makes way for the write that sets it for good.
  function keys.hand_over(packed, transaction)
    for _, key in ipairs(cmsgpack.unpack(packed)) do
      keys.release(key, transaction)
    end
  end

  -- After the writes: the guards that have waited for a key are too late, even if the writes have
  -- deleted it again. They keep their entries, to learn that, but hold nobody up.
  function keys.turn_rivals_away(packed)
    for _, key in ipairs(cmsgpack.unpack(packed)) do
      for rival, waiter in pairs(locks.roll('q' .. key)) do
        if waiter.guard then
          locks.enter('q' .. key, rival, {ticket = waiter.ticket, present = 0, mode = waiter.mode,
            pieces = {}, blockers = {}, too_late = waiter.guard})
        end
      end
    end
    locks.flush()
  end

  return keys
end
