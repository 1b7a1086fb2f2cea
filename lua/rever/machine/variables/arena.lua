-- The variables whose size is known only as a program runs. They lie in the *arena*, free memory
-- after the data, one after another in the order of `program.variables`.
--
-- Such a variable's own words hold its sizes. Those of a `given` one are inputs, set before the run.
-- The program works out the others first of all, and then sets the arena's first word to 1.

local isa = require "rever.program.isa"
local programs = require "rever.program"
local tables = require "rever.stdlib.tables"
local types = require "rever.stdlib.types"

local arena = {}

-- No program takes more steps to lay out its variables.
local FARTHEST = 1 << 22

---@param program Program
---@return Variable[] list of those in the arena
local function members(program)
  local list = {}
  for _, variable in ipairs(program.variables) do
    list[#list + 1] = variable.arena and variable or nil
  end
  return list
end

---Where the variables lie now. Memory may hold anything, so no size is trusted.
---@param runner Runner
---@return table<Variable, Variable> placed each with a fixed address and size
---@return integer address after them
local function layout(runner)
  local placed, address = {}, nil
  for _, variable in ipairs(members(runner.program)) do
    local shape, type = {}, programs.type(runner.program, variable.type)
    address = address or variable.arena + 1
    for level = 1, variable.rank do
      shape[level] = math.max(runner.core:evaluate { variable.address + level - 1, "[]" }, 0)
    end
    local size = types.words(type, shape)
    if address + size > runner.memory then
      size, shape[1] = 0, 0
    end
    local name = variable.is_input and "input" or variable.name
    placed[variable] =
      { name = name, address = address, size = size, shape = shape, type = variable.type }
    address = address + size
  end
  return placed, address
end

---@param runner Runner
---@param variable Variable in the arena
---@return boolean whether the program has laid its variables out
local function is_ready(runner, variable)
  return runner.core:evaluate { variable.arena, "[]" } ~= 0
end

---Call `action` in a state in which a variable lies in its place. Before the program has laid it out,
---the machine steps on to where it has, and back again, which is exact.
---@generic T
---@param runner Runner
---@param variable Variable in the arena
---@param action fun(placed: table<Variable, Variable>): T gets the layout in that state
---@return T
local function once_laid_out(runner, variable, action)
  local core, taken = runner.core, 0
  while
    not variable.given
    and not is_ready(runner, variable)
    and not runner:terminus(false)
    and taken < FARTHEST
    and core:run(1, false, true) == "limit"
  do
    taken = taken + 1
  end
  local ok, result = pcall(action, (layout(runner)))
  core:run(taken, true, true)
  if not ok then
    error(result, 0)
  end
  return result
end

---Call `action` with the variable in its place. Each call lays out the whole arena, so use `visit_each`
---to see all its variables.
---@generic T
---@param runner Runner
---@param variable Variable in the arena
---@param action fun(placed: Variable): T
---@return T
function arena.visit(runner, variable, action)
  return once_laid_out(runner, variable, function(placed)
    return action(placed[variable])
  end)
end

---Visit every variable in the arena, with one layout for the `given` ones, and one for the others.
---@param runner Runner
---@param action fun(variable: Variable, placed: Variable)
function arena.visit_each(runner, action)
  local given, others = {}, {}
  for _, variable in ipairs(members(runner.program)) do
    table.insert(variable.given and given or others, variable)
  end
  for _, group in ipairs { given, others } do
    if group[1] then
      once_laid_out(runner, group[1], function(placed)
        for _, variable in ipairs(group) do
          action(variable, placed[variable])
        end
      end)
    end
  end
end

---@param runner Runner
---@param variable Variable in the arena
---@return boolean whether its size is the user's to choose in this state
function arena.is_open(runner, variable)
  return runner:terminus(false) ~= nil or variable.given and runner:terminus(true) ~= nil or false
end

---Give a variable another size, and only zeros. Those after it move.
---@param runner Runner
---@param variable Variable that is open
---@param shape integer[]
---@return string? message if it does not fit
function arena.resize(runner, variable, shape)
  local core, type = runner.core, programs.type(runner.program, variable.type)
  local placed, finish = layout(runner)
  local own, size, later = placed[variable], types.words(type, shape), {}
  if finish - own.size + size > math.min(core:get(isa.REGISTERS.SP), runner.memory) then
    return ("there is no room in memory for %d words; --memory gives more"):format(size)
  end
  for address = own.address, finish - 1 do
    later[#later + 1] = address >= own.address + own.size and core:peek(address) or nil
    core:poke(address, 0)
  end
  for index, word in ipairs(later) do
    core:poke(own.address + size + index - 1, word)
  end
  for level, count in ipairs(shape) do
    core:poke(variable.address + level - 1, count)
  end
end

---For a run that starts at the halt: give the variables what their declarations would.
---@param runner Runner at reset
function arena.lay_defaults(runner)
  local words = {}
  arena.visit_each(runner, function(variable, placed)
    for _, span in ipairs {
      { variable.arena, 1 },
      { variable.address, variable.rank },
      { placed.address, placed.size },
    } do
      for address = span[1], math.min(span[1] + span[2], runner.memory) - 1 do
        words[address] = runner.core:peek(address)
      end
    end
  end)
  for address, word in pairs(words) do
    runner.core:poke(address, word)
  end
end

---@param runner Runner
---@return integer? address after the variables; nil if the arena has none
function arena.finish(runner)
  return (select(2, layout(runner)))
end

---@param program Program
---@param variable Variable in the arena
---@return ArrayPart part that reads it once it is laid out
function arena.part(program, variable)
  local address = { variable.arena + 1 }
  for _, member in ipairs(members(program)) do
    local sizes, size = {}, { programs.type(program, member.type).words }
    for level = 1, member.rank do
      sizes[level] = { member.address + level - 1, "[]" }
      size = tables.join(size, sizes[level], { "*" })
    end
    if member == variable then
      return { address = address, size = size, sizes = sizes, type = member.type }
    end
    address = tables.join(address, size, { "+" })
  end
  error "the variable is not in the arena"
end

return arena
