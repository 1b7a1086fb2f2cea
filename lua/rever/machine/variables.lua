-- Reads and writes a program's variables by name.

local spelling = require "rever.text.spelling"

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
  local variable = indexes[program][name] or address and { name = name, address = address }
  if not variable then
    return nil,
      ("the program has no variable '%s'%s"):format(name, spelling.hint(name, program.symbols))
  end
  return variable
end

---@param runner Runner
---@param variable Variable
---@return integer|integer[]
function variables.read(runner, variable)
  if not variable.size then
    return runner.core:peek(variable.address)
  end
  local elements = {}
  for index = 1, variable.size do
    elements[index] = runner.core:peek(variable.address + index - 1)
  end
  return elements
end

---@param runner Runner
---@param address integer
---@param words integer[]
function variables.write(runner, address, words)
  for index, word in ipairs(words) do
    runner.core:poke(address + index - 1, word)
  end
end

---@param runner Runner
---@return table<string, integer|integer[]>
function variables.read_all(runner)
  local values = {}
  for _, variable in ipairs(runner.program.variables) do
    values[variable.name] = variables.read(runner, variable)
  end
  return values
end

return variables
