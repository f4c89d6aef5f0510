-- Reads a row of a packed string: a count and so many values. Gives the offset of the next row,
-- or -1, and the values. A table for each row would cost more, and so would a string of its own:
-- Lua hashes only a sample of a long string, so similar ones collide.
local function row_at(packed, offset)
  local start, count = cmsgpack.unpack_one(packed, offset)
  return cmsgpack.unpack_limit(packed, count, start)
end
