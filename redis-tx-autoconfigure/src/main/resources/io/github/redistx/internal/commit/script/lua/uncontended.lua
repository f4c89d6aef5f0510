-- The short way through the lock table, for an owner that meets nobody. It and its two companions,
-- to grant and to release, store the fields of lock-rules.lua, at a fraction of the cost. At the
-- sight of a rival or a waiter, alive or not, it leaves the request to those rules.
--
-- It takes their request, whose `fields` are those of the table that bear on it, with the
-- owner's lease last. Each of the others has one of the `marks`:
--
--   letters  the modes that the owner wants among the holders of a key, or 'x' for a piece
--   '-'      the field must not exist
--   '#'      a line to join
--
-- Gives nil, or the owner, the fields, their values, the marks and the length of a lease.
local function uncontended(request)
  local owner, lease_millis, holds_here, fields, marks = cmsgpack.unpack(request)
  if not fields then
    return nil
  end
  fields, marks = {cmsgpack.unpack(fields)}, {cmsgpack.unpack(marks)}
  local values = call('HMGET', KEYS[1], unpack(fields))
  for i = 1, #marks do
    local mark = marks[i]
    if values[i] and mark == '-' then
      return nil
    elseif values[i] then
      values[i] = cmsgpack.unpack(values[i])
      for holder, modes in pairs(values[i]) do
        -- Owners share a key if all have one and the same mode, other than these two.
        if holder ~= owner and mark ~= '#'
          and (mark:find('[xe]') or (mark .. modes):lower():find('[^' .. mark:sub(1, 1) .. ']')) then
          return nil
        end
      end
    end
  end
  local lease = values[#values] and cmsgpack.unpack(values[#values])
  if lease and (lease.token or lease.overtaken or lease.chunks > 0) or holds_here and not lease then
    return nil
  end
  values[#values] = lease
  return owner, fields, values, marks, lease_millis
end
