-- One pass of a user's script, which stands before this text as the function `script`. It touches
-- no key: its calls are answered from a tape, for as long as they are the calls on the tape.
--
-- From the first other call on, the pass only collects calls. In a loop it goes on, with the replies
-- of an earlier round as guesses, so that the loop needs few passes. A wrong guess could make a
-- script run for ever, so the script calls `step` in each loop and function, as LuaSteps.java
-- arranges, and a pass that guesses has only so many steps.
--
-- ARGV[1]  {seed for random numbers, the script's KEYS, its ARGV, the most calls to collect, the tape}
--          An entry is {command, reply, whether it may serve as a guess}. A reply is a string,
--          a number, false, or {'array', 'score', 'ok' or 'err', what it holds}.
--
-- Gives {outcome, how many entries have fitted, detail}: 'calls' with the collected commands, 'done'
-- with the script's result, 'failed' with its error, or 'refused' with what it has called.
local MOST_GUESSED_STEPS = 200000
local seed, keys, args, most_calls, tape = unpack(cmsgpack.unpack(ARGV[1]))
local fitted, collected, has_ended, refused = 0, {}, false, nil

-- Versions of Redis spell fractions and large numbers differently, so this one is asked.
local function spell(number)
  local echo = (number ~= math.floor(number) or math.abs(number) > 2 ^ 53) and redis.pcall('ECHO', number)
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

local function is_same(one, other)
  for i = 1, math.max(#one, #other) do
    if one[i] ~= other[i] then
      return false
    end
  end
  return true
end

local function end_pass(refusal)
  has_ended, refused = true, refused or refusal
  error('stop', 0)
end

-- A call's site is the loop that has last begun a round, and the calls since.
local loop, calls_in_round, guessed_steps = 0, 0, 0

local function step(next_loop)
  if next_loop then
    loop, calls_in_round = next_loop, 0
  end
  guessed_steps = guessed_steps + (#collected > 0 and 1 or 0)
  if guessed_steps > MOST_GUESSED_STEPS then
    end_pass()
  end
end

-- For each site, its latest entry. For each string or field, what the script has put there.
local precedents, stored = {}, {}

local function place_of(name, command)
  return cmsgpack.pack(command[2], name:sub(1, 1) == 'H' and command[3] or false)
end

local function note_write(name, command)
  if name == 'SET' or name == 'HSET' then
    stored[place_of(name, command)] = command[name == 'SET' and 3 or 4]
  end
end

-- The entry in the same place is the best precedent: an earlier pass has made that call with
-- other arguments.
local function guess(site, name, command)
  local entry = tape[fitted + #collected]
  entry = entry and entry[3] and entry[1][1] == command[1] and entry or precedents[site]
  if not entry or #collected >= most_calls then
    end_pass()
  end
  return (name == 'GET' or name == 'HGET') and stored[place_of(name, command)] or decode(entry[2])
end

local function answer(...)
  local command = {...}
  if select('#', ...) == 0 then
    return {err = 'ERR Please specify at least one argument for this redis lib call'}
  end
  for i = 1, select('#', ...) do
    if type(command[i]) == 'number' then
      command[i] = spell(command[i])
    elseif type(command[i]) ~= 'string' then
      return {err = 'ERR Lua redis lib command arguments must be strings or integers'}
    end
  end
  local name, entry = command[1]:upper(), tape[fitted + 1]
  calls_in_round = calls_in_round + 1
  local site = loop .. ' ' .. calls_in_round .. name
  note_write(name, command)
  if #collected == 0 and entry and is_same(entry[1], command) then
    fitted, precedents[site] = fitted + 1, entry[3] and entry or nil
    return decode(entry[2])
  end
  collected[#collected + 1] = command
  return guess(site, name, command)
end

local function refusing(name)
  return function()
    end_pass(#collected == 0 and name or nil)
  end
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
  return version ~= 2 and refusing('redis.setresp(3)')() or nil
end

-- The script's own protected calls must not catch the end of the pass.
local function unless_ended(...)
  if has_ended then
    error('stop', 0)
  end
  return ...
end

-- Code that is loaded at run time would reach the real keys.
local globals = setmetatable({
  redis = stand_in, server = stand_in, KEYS = keys, ARGV = args,
  pcall = function(...) return unless_ended(pcall(...)) end,
  xpcall = function(...) return unless_ended(xpcall(...)) end,
  load = refusing('load'), loadstring = refusing('loadstring'), getfenv = refusing('getfenv'),
}, {__index = _G})

math.randomseed(seed)
local ok, result = pcall(script, step, globals, stand_in, stand_in, keys, args, globals.pcall, globals.xpcall,
  globals.load, globals.loadstring, globals.getfenv)
if refused then
  return {'refused', fitted, refused}
elseif #collected > 0 then
  return {'calls', fitted, collected}
elseif ok then
  return {'done', fitted, result}
end
result = type(result) == 'table' and result.err or tostring(result)
return {'failed', fitted, (result == raised or result:find('^%u+ ')) and result or 'ERR ' .. result}
