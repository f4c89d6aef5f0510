-- Shows a list's elements to `visit` from one end, until it returns true. It reads growing
-- stretches, the first of the given size, so its cost follows how far it gets.
local function walk_list(key, from_left, size, visit)
  local offset = 0
  while true do
    local stretch = from_left and call('LRANGE', key, offset, offset + size - 1)
      or call('LRANGE', key, -offset - size, -offset - 1)
    for i = 1, #stretch do
      if visit(stretch[from_left and i or #stretch + 1 - i]) then
        return true
      end
    end
    if #stretch < size then
      return false
    end
    offset, size = offset + size, math.min(2 * size, 65536)
  end
end
