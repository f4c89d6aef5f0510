-- Takes, renews or releases the lease on a key of the user. A repeat changes nothing.
--
-- KEYS[3]  the key
-- ARGV[1]  'take', 'renew' or 'release'
-- ARGV[2]  the transaction
-- ARGV[3]  the length of a lease in ms
-- ARGV[4]  when the key must go at the latest: a moment, '+' and a time from now, or '' as before
-- ARGV[5]  the value to set
--
-- Gives {'granted', that moment}, {'taken', the transaction that has the key, if one does},
-- {'lapsed'} or {'done'}.
return run(function()
  local NEVER = 2 ^ 52
  local key, action, transaction, millis = KEYS[3], ARGV[1], ARGV[2], tonumber(ARGV[3])
  if action ~= 'take' then
    ignore_maxmemory()
  end
  local locks = lock_table()
  local keys = set_if_absent(locks)
  if action == 'release' then
    keys.release(key, transaction)
    return {'done'}
  end

  local mark = keys.lease(key, transaction)
  if not mark and action == 'renew' then
    return {'lapsed'}
  elseif not mark and not call('SET', key, ARGV[5], 'NX', 'PX', millis) then
    for _, other in pairs(locks.roll('m' .. key)) do
      if keys.lease(key, other.transaction) then
        return {'taken', other.transaction}
      end
    end
    return {'taken'}
  end

  local limit = ARGV[4] == '' and mark.limit
    or math.min(tonumber(ARGV[4]) + (ARGV[4]:sub(1, 1) == '+' and locks.now or 0), NEVER)
  local expires = math.min(locks.now + millis, limit)
  call('PEXPIREAT', key, string.format('%.0f', expires))
  local owner = keys.owner(key, transaction)
  locks.enter('m' .. key, owner, {transaction = transaction, expires = expires, limit = limit,
    digest = mark and mark.digest or redis.sha1hex(ARGV[5])})
  locks.extend(owner, millis)
  return {'granted', limit}
end)
