-- Reads and writes a program's variables. A *part* of one, which is a row, an element or a field, is
-- described as a variable is. A user's mistake raises a refusal.

local data = require "rever.stdlib.semantics.data"
local frames = require "rever.machine.frames"
local isa = require "rever.program.isa"
local programs = require "rever.program"
local refusal = require "rever.base.refusal"
local spelling = require "rever.base.spelling"
local stacks = require "rever.machine.variables.stacks"
local tables = require "rever.stdlib.tables"
local types = require "rever.stdlib.types"

local variables = {}

local refuse = refusal.raise

local function arena()
  return require "rever.machine.variables.arena"
end

---@type fun(program: Program): table<string, Variable>
local by_name = tables.cached(function(program)
  local index = {}
  for _, variable in ipairs(program.variables) do
    index[variable.name] = variable
  end
  return index
end)

---Any label serves as a variable of one word.
---@param program Program
---@param name string
---@return Variable? variable
---@return string? message
function variables.find(program, name)
  local address = program.symbols[name]
  local variable = by_name(program)[name]
    or address and { name = name, address = address, is_label = true }
  if not variable then
    return nil,
      ("the program has no variable '%s'%s"):format(name, spelling.hint(name, program.symbols))
  end
  return variable
end

---@param program Program
---@return Variable[] those that users see: all but the input
function variables.listed(program)
  local list = {}
  for _, variable in ipairs(program.variables) do
    list[#list + 1] = not variable.is_input and variable or nil
  end
  return list
end

---@param program Program
---@return Variable? input if the program reads any
function variables.input(program)
  for _, variable in ipairs(program.variables) do
    if variable.is_input then
      return variable
    end
  end
end

---The sizes in the arena may depend on other variables, so inputs are set in three rounds: those
---outside the arena, the arrays whose sizes are inputs, and then the other arrays there.
---@param variable? Variable
---@return integer round
function variables.round(variable)
  if not (variable and variable.arena) then
    return 1
  end
  return variable.given and 2 or 3
end

---@param runner Runner
---@param variable Variable
---@return Variable placed with a fixed address and size, as they are now
function variables.placed(runner, variable)
  if not variable.arena then
    return variable
  end
  local placed = arena().visit(runner, variable, function(own)
    return own
  end)
  placed.owner = variable
  return placed
end

---Call `action` for each listed variable, in any order, in a state in which it lies in its place.
---@param runner Runner
---@param action fun(variable: Variable, placed: Variable)
local function each_in_place(runner, action)
  local has_arena = false
  for _, variable in ipairs(variables.listed(runner.program)) do
    if variable.arena then
      has_arena = true
    else
      action(variable, variable)
    end
  end
  if has_arena then
    arena().visit_each(runner, function(variable, placed)
      if not variable.is_input then
        action(variable, placed)
      end
    end)
  end
end

---@param runner Runner
---@return Variable[] list of the listed variables, each as `variables.placed` gives it
function variables.all_placed(runner)
  local found = {}
  each_in_place(runner, function(variable, placed)
    found[variable] = placed
    if variable.arena then
      placed.owner = variable
    end
  end)
  return tables.map(variables.listed(runner.program), function(variable)
    return found[variable]
  end)
end

---Act on a variable, or on a part of one, in a state in which it lies in its place.
---@generic T
---@param runner Runner
---@param variable Variable
---@param action fun(placed: Variable): T
---@return T
local function in_place(runner, variable, action)
  if not variable.arena and not variable.owner then
    return action(variable)
  end
  return arena().visit(runner, variable.owner or variable, function(placed)
    return action(variable.owner and variable or placed)
  end)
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
---@param variable Variable with a size
---@param most? integer words to read
---@return Content
function variables.read_aggregate(runner, variable, most)
  local first = math.max(variable.address, 0)
  local length = math.max(math.min(variable.address + variable.size, runner.memory) - first, 0)
  local words = runner.core:peek_list(first, math.min(length, most or length))
  return data.aggregate(words, programs.type(runner.program, variable.type), variable.shape, length)
end

---@param runner Runner
---@param frame? Frame at which the machine is
---@param variable Variable
---@param sizes? boolean a stack counts as its size
---@param most? integer elements of an array or a stack to read
---@return integer|integer[]
function variables.read_at(runner, frame, variable, sizes, most)
  return in_place(runner, variable, function(placed)
    if placed.size then
      return variables.read_aggregate(runner, placed, most)
    end
    local word = own_word(runner, frame, placed)
    if placed.heap then
      return stacks[sizes and "size" or "read"](runner, placed.heap, word, most)
    end
    return data.number(programs.type(runner.program, placed.type), word, 0)
  end)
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
---@param most? integer elements of an array or a stack to read
---@return table<string, integer|integer[]>
function variables.read_all(runner, sizes, most)
  return frames.settled(runner, function(frame)
    local values = {}
    each_in_place(runner, function(variable, placed)
      values[variable.name] = variables.read_at(runner, frame, placed, sizes, most)
    end)
    return values
  end)
end

---Call `action` in a state in which a variable lies in its place, with a formula for each of its words.
---@generic T
---@param runner Runner
---@param variable Variable
---@param action fun(words: Formula[], placed: Variable): T
---@return T
function variables.with_words(runner, variable, action)
  return frames.settled(runner, function(frame)
    return in_place(runner, variable, function(placed)
      local words = {}
      if placed.heap then
        local top = own_word(runner, frame, placed)
        for index, address in ipairs(stacks.cells(runner, placed.heap, top)) do
          words[index] = { address, "[]" }
        end
      elseif placed.size then
        for index = 1, placed.size do
          words[index] = { placed.address + index - 1, "[]" }
        end
      else
        words[1] = variables.away(frame, placed) or { placed.address, "[]" }
      end
      return action(words, placed)
    end)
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
      words = { stacks.replace(runner, variable.heap, old, words) }
      if not words[1] then
        return ("there is no room in memory for the stack '%s'"):format(variable.name)
      end
    end
    in_place(runner, variable, function(placed)
      local away = variables.away(frame, placed)
      if not away then
        return runner.core:poke_list(placed.address, words)
      end
      for _, word in ipairs(words) do
        variables.store(runner, away, word)
      end
    end)
  end)
end

---@param program Program
---@param variable Variable that is placed
---@return integer[]? shape if it is an array
---@return Type
function variables.shape(program, variable)
  local type = programs.type(program, variable.type)
  return variable.shape or not type.fields and variable.size and { variable.size } or nil, type
end

---@param whole Variable
---@param suffix string
---@param offset integer
---@param type Type
---@param shape? integer[]
---@return Variable
local function part_of(whole, suffix, offset, type, shape)
  return {
    name = whole.name .. suffix,
    address = whole.address + offset,
    size = (shape or type.fields) and types.words(type, shape),
    shape = shape,
    type = type ~= types.word and type.name or nil,
    owner = whole.owner,
  }
end

---@param program Program
---@param array Variable
---@param index integer
---@param is_flat? boolean the index counts through all the rows
---@return Variable
function variables.element(program, array, index, is_flat)
  local shape, type = variables.shape(program, array)
  if not shape then
    refuse("'%s' is not an array", array.name)
  end
  shape = is_flat and { array.size // type.words } or shape
  if index < 0 or index >= shape[1] then
    refuse("the index of '%s' runs from 0 to %d", array.name, shape[1] - 1)
  end
  local row = shape[2] and { table.unpack(shape, 2) }
  return part_of(array, ("[%d]"):format(index), index * types.words(type, row), type, row)
end

---@param program Program
---@param record Variable
---@param name string
---@return Variable
function variables.field(program, record, name)
  local shape, type = variables.shape(program, record)
  if shape or not type.fields then
    refuse("'%s' is not a record", record.name)
  end
  local field, known = type.fields[name], {}
  if not field then
    for _, each in ipairs(type.fields) do
      known[each.name] = true
    end
    refuse("'%s' has no field '%s'%s", record.name, name, spelling.hint(name, known))
  end
  return part_of(record, "." .. name, field.offset, field.type, field.shape)
end

---@param program Program
---@param part Variable that is placed
---@param literal Literal of integers
---@return integer[] words
function variables.words_for(program, part, literal)
  local literals = require "rever.stdlib.semantics.data.literals"
  local shape, type = variables.shape(program, part)
  local target = { name = part.name, type = type, shape = part.heap and { false } or shape or {} }
  if part.heap and data.is_list(literal) and data.is_list(literal[1]) then
    refuse("'%s' has no rows", part.name)
  end
  local words, message = literals.words(literal, target)
  return words or refuse("%s", message)
end

---A variable in the arena takes its sizes from its value, where they are still open.
---@param runner Runner
---@param variable Variable in the arena
---@param literal Literal
---@return integer[]? shape if that is to change
local function new_shape(runner, variable, literal)
  local literals = require "rever.stdlib.semantics.data.literals"
  local type, size =
    programs.type(runner.program, variable.type), variables.placed(runner, variable).size
  local sizes =
    literals.sizes_of(data.is_list(literal) and literal or { literal }, type, variable.rank)
  local words = types.words(type, sizes)
  if literals.is_text(literal, type) and not variable.given and words - 1 <= size then
    return nil
  elseif #sizes == variable.rank then
    return sizes
  elseif variable.given and not variable.is_input or #sizes < variable.rank and words ~= size then
    local message = "'%s' takes its sizes from this list, which must have %d dimension%s, not %d"
    refuse(message, variable.name, variable.rank, variable.rank > 1 and "s" or "", #sizes)
  end
  return variable.rank == 1 and { words } or nil
end

---Give a variable, or a part of one, a value. Nothing changes unless all of it fits.
---@param runner Runner
---@param part Variable
---@param literal Literal of integers
function variables.assign(runner, part, literal)
  local placed = variables.placed(runner, part)
  local shape = part.arena and arena().is_open(runner, part) and new_shape(runner, part, literal)
  if shape then
    placed.shape, placed.size = shape, types.words(programs.type(runner.program, part.type), shape)
  end
  local words = variables.words_for(runner.program, placed, literal)
  local message = shape and arena().resize(runner, part, shape)
    or variables.write(runner, part, words)
  if message then
    refuse("%s", message)
  end
  for index = 1, part.type == "int" and #words or 0 do
    local word = words[index]
    if word > types.MAX then
      local warning = "rever: warning: '%s' is an int, in which %d wraps to %d"
      return runner.warn(warning:format(part.name, word, types.wrap(types.int, word)))
    end
  end
end

return variables
