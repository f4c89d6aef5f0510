-- Releases a lease without chunks, given some fields of the table and their values. If those
-- are not all the rolls that name its owner, lock-table.lua does it.
local function release_uncontended(owner, lease, fields, values)
  local entered = 0
  for i = 1, #fields do
    entered = entered + (values[i] and values[i][owner] and 1 or 0)
  end
  if entered ~= #lease.rolls then
    return on_demand('lock_table')().release(owner)
  end
  local gone = {'o' .. owner}
  for i = 1, #fields do
    local roll = values[i]
    if roll and roll[owner] then
      roll[owner] = nil
      if next(roll) then
        call('HSET', KEYS[1], fields[i], cmsgpack.pack(roll))
      else
        gone[#gone + 1] = fields[i]
      end
    end
  end
  call('HDEL', KEYS[1], unpack(gone))
end
