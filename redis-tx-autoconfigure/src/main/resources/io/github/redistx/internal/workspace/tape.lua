-- One pass of a user's script, which stands before this text as the function `script`. It touches
-- no key: its calls are answered from a tape, and the first that is not on it ends the pass.
--
-- ARGV[1]  {seed for random numbers, the script's KEYS, its ARGV, the tape}. A reply is a string,
--          a number, false, or {'array', 'score', 'ok' or 'err', what it holds}.
--
-- Gives {'call', the command}, {'done', the script's result}, {'resp3'} or the script's error.
local seed, keys, args, tape = unpack(cmsgpack.unpack(ARGV[1]))
local position, stop = 0, nil

-- Versions of Redis spell a fraction differently, so this one is asked.
local function spell(number)
  local echo = number ~= math.floor(number) and redis.pcall('ECHO', number)
  return type(echo) == 'string' and echo or string.format('%.17g', number)
end

local function decode(reply)
  if type(reply) ~= 'table' then
    return reply
  elseif reply[1] == 'score' then
    return spell(reply[2])
  elseif reply[1] ~= 'array' then
    return {[reply[1]] = reply[2]}
  end
  local items = {}
  for i, item in ipairs(reply[2]) do
    items[i] = decode(item)
  end
  return items
end

local function answer(...)
  local command = {...}
  if select('#', ...) == 0 then
    return {err = 'ERR Please specify at least one argument for this redis lib call'}
  end
  for i = 1, select('#', ...) do
    if type(command[i]) ~= 'string' and type(command[i]) ~= 'number' then
      return {err = 'ERR Lua redis lib command arguments must be strings or integers'}
    end
  end
  position = position + 1
  if position <= #tape then
    return decode(tape[position])
  end
  for i, word in ipairs(command) do
    command[i] = type(word) == 'number' and spell(word) or word
  end
  stop = stop or {'call', command}
  error('stop', 0)
end

local raised
local stand_in = setmetatable({pcall = answer}, {__index = redis})

function stand_in.call(...)
  local reply = answer(...)
  if type(reply) == 'table' and reply.err then
    raised = reply.err
    error(raised, 0)
  end
  return reply
end

function stand_in.setresp(version)
  if version ~= 2 then
    stop = stop or {'resp3'}
    error('stop', 0)
  end
end

-- The script's own protected calls must not catch the end of the pass.
local function unless_stopped(...)
  if stop then
    error('stop', 0)
  end
  return ...
end

math.randomseed(seed)
local ok, result = pcall(script, stand_in, stand_in, keys, args,
  function(...) return unless_stopped(pcall(...)) end,
  function(...) return unless_stopped(xpcall(...)) end)
if stop then
  return stop
elseif ok then
  return {'done', result}
end
result = type(result) == 'table' and result.err or tostring(result)
return {err = (result == raised or result:find('^%u+ ')) and result or 'ERR ' .. result}
