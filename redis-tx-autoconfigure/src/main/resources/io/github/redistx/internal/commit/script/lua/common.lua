-- Opens every script. A script is this file, the modules that it names, and its own file.
--
-- Redis builds a script's functions and tables anew at each call, and that is most of what a call
-- costs. So a module is a function that builds its parts only when it is called. The busiest
-- scripts put those that they rarely need inside `on_demand`, which gives one by its name.
--
-- KEYS[1]  the slot's lock table
-- KEYS[2]  a key that never exists. A Cluster runs no script while its slot migrates if a key
--          is missing, so no script can lose a key to the migration halfway through.
--
-- A call names at most MOST_ARGS keys. If it has that many, its last argument holds the others.

local MOST_ARGS = 3900
local call = redis.call

-- An error as Redis words it outside a script.
local function plain(failure)
  local text = type(failure) == 'table' and failure.err or tostring(failure)
  text = text:gsub('^@user_script: ?%d+: ', ''):gsub('^%-', ''):gsub('%s+$', '')
  -- A refusal by the ACL, before Redis 7.2 and since.
  if text:find('The user executing the script', 1, true) or text:find('ACL failure in script', 1, true) then
    return 'NOPERM ' .. text:gsub('^ERR ', '')
  end
  return text
end

-- Redis applies maxmemory only to a script's first write. After this one, which needs no
-- memory, the script may write freely. It still fails where the server takes no writes at all.
local function ignore_maxmemory()
  call('DEL', KEYS[2])
end

-- `main` gives a list, such as a status and its details. A single value goes out by itself: Redis
-- takes longer over an array reply than over a small commit's writes.
local function run(main)
  local ok, result = true, nil
  if #KEYS == MOST_ARGS then
    -- Redis checks the user's rights beforehand only for the keys that are named.
    ok, result = pcall(function()
      for _, key in ipairs(cmsgpack.unpack(ARGV[#ARGV])) do
        call('EXISTS', key)
        if redis.acl_check_cmd and not redis.acl_check_cmd('DEL', key) then
          error('NOPERM this user may not write one of the keys', 0)
        end
      end
    end)
  end
  if ok then
    ok, result = pcall(main)
  end
  if ok then
    return #result == 1 and result[1] or result
  end
  return {err = plain(result)}
end
