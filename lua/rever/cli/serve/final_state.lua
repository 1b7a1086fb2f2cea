-- Writes the state in which a run has ended as the inputs of a run the other way.

local Runner = require "rever.machine.run"
local core = require "rever.core"
local data = require "rever.stdlib.semantics.data"
local garbage = require "rever.machine.variables.garbage"
local programs = require "rever.program"
local variables = require "rever.machine.variables"

local LONGEST = 4000 -- characters

---@param runner Runner
---@param fresh Runner as the other run would start without settings
---@return string settings for `--set`; if they are too long, only their start
local function settings_of(runner, fresh)
  local program, settings = runner.program, {}
  local values = variables.read_all(runner, false, LONGEST)
  for _, variable in ipairs(variables.listed(program)) do
    local text = data.show(values[variable.name], nil, nil, programs.type(program, variable.type))
    table.insert(settings, variable.name .. "=" .. text)
  end
  for number, name in ipairs(core.REGISTERS) do
    if runner.core:get(number) ~= fresh.core:get(number) then
      table.insert(settings, name .. "=" .. runner.core:get(number))
    end
  end
  for address in garbage.changed_words(runner, fresh) do
    if #settings > LONGEST then
      break
    end
    -- `--set` would read "x=1 [5]=2" as an index. So addresses come first, and "(was ...)" ends each.
    local word, old = runner.core:peek(address), fresh.core:peek(address)
    table.insert(settings, 1, ("[%d]=%d (was %d)"):format(address, word, old))
  end
  return table.concat(settings, " ")
end

---A backward run starts at the end of its input, so it gets only the words that have been read.
---@param runner Runner
---@param backward boolean of the run that has ended
---@return string numbers for `--input`
local function input_of(runner, backward)
  local variable = variables.input(runner.program)
  if not variable then
    return ""
  end
  local words = variables.read(runner, variable)
  local count = backward and #words or runner.core:peek(variable.address + variable.rank)
  return table.concat(words, ",", 1, math.min(count, #words))
end

---@param runner Runner at a halt, or at the start
---@param backward boolean of the run that has ended
---@return { set: string, input: string }? inputs none if the tape has words, or they would be too long
return function(runner, backward)
  if runner.core:tape_length() > 0 then
    return nil
  end
  local fresh = Runner.start(runner.program, { backward = not backward })
  local set, input = settings_of(runner, fresh), input_of(runner, backward)
  if #set + #input <= LONGEST then
    return { set = set, input = input }
  end
end
