-- Reads and writes a program's variables by name.

local contents = require "rever.machine.contents"
local frames = require "rever.machine.frames"
local isa = require "rever.program.isa"
local spelling = require "rever.base.spelling"

local variables = {}

local indexes = setmetatable({}, { __mode = "k" })

---Any label serves as a variable of one word.
---@param program Program
---@param name string
---@return Variable? variable
---@return string? message
function variables.find(program, name)
  if not indexes[program] then
    indexes[program] = {}
    for _, variable in ipairs(program.variables) do
      indexes[program][variable.name] = variable
    end
  end
  local address = program.symbols[name]
  local variable = indexes[program][name]
    or address and { name = name, address = address, is_label = true }
  if not variable then
    return nil,
      ("the program has no variable '%s'%s"):format(name, spelling.hint(name, program.symbols))
  end
  return variable
end

---@param frame? Frame
---@param variable Variable
---@return Formula? formula if compiled code has the variable away from its word here
function variables.away(frame, variable)
  for _, entry in ipairs(frames.variables(frame)) do
    if entry.role == "global" and entry.name == variable.name then
      return entry.value.value
    end
  end
end

---@param runner Runner
---@param frame? Frame
---@param variable Variable that is no array
---@return integer word its value, or a stack's top cell
local function own_word(runner, frame, variable)
  return runner.core:evaluate(variables.away(frame, variable) or { variable.address, "[]" })
end

---@param runner Runner
---@param frame? Frame at which the machine is
---@param variable Variable
---@param sizes? boolean a stack counts as its size
---@param most? integer elements of an array to read
---@return integer|integer[]
function variables.read_at(runner, frame, variable, sizes, most)
  if not variable.size then
    local word = own_word(runner, frame, variable)
    return variable.heap and contents[sizes and "size" or "stack"](runner, variable.heap, word)
      or word
  end
  local elements = {}
  for index = 1, math.min(variable.size, most or variable.size) do
    elements[index] = runner.core:peek(variable.address + index - 1)
  end
  return contents.array(elements, variable.shape, variable.size)
end

---In the middle of a statement, a variable has the value from its start.
---@param runner Runner
---@param variable Variable
---@return integer|integer[]
function variables.read(runner, variable)
  return frames.settled(runner, function(frame)
    return variables.read_at(runner, frame, variable)
  end)
end

---@param runner Runner
---@param sizes? boolean a stack counts as its size
---@param most? integer elements of an array to read
---@return table<string, integer|integer[]>
function variables.read_all(runner, sizes, most)
  return frames.settled(runner, function(frame)
    local values = {}
    for _, variable in ipairs(runner.program.variables) do
      values[variable.name] = variables.read_at(runner, frame, variable, sizes, most)
    end
    return values
  end)
end

---Change what a formula reads, if that is one register or one word.
---@param runner Runner
---@param formula Formula
---@param word integer
---@return boolean done
function variables.store(runner, formula, word)
  local address = formula[#formula] == "[]"
    and runner.core:evaluate(table.move(formula, 1, #formula - 1, 1, {}))
  if #formula == 1 and isa.REGISTERS[formula[1]] then
    runner.core:set(isa.REGISTERS[formula[1]], word)
  elseif address and address >= 0 and address < runner.memory then
    runner.core:poke(address, word)
  else
    return false
  end
  return true
end

---@param runner Runner
---@param variable Variable
---@param words integer[]
---@return string? message if a stack does not fit
function variables.write(runner, variable, words)
  return frames.settled(runner, function(frame)
    if variable.heap then
      local old = own_word(runner, frame, variable)
      words = { contents.replace_stack(runner, variable.heap, old, words) }
      if not words[1] then
        return ("there is no room in memory for the stack '%s'"):format(variable.name)
      end
    end
    for index, word in ipairs(words) do
      variables.store(
        runner,
        variables.away(frame, variable) or { variable.address + index - 1, "[]" },
        word
      )
    end
  end)
end

return variables
