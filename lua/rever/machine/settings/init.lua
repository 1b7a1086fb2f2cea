-- `--set NAME=VALUE` and `--input`: put inputs into a machine.

local Operators = require "rever.stdlib.operators.table"
local data = require "rever.stdlib.semantics.data"
local evaluation = require "rever.expression.evaluation"
local grids = require "rever.stdlib.semantics.data.grids"
local isa = require "rever.program.isa"
local literals = require "rever.stdlib.semantics.data.literals"
local numbers = require "rever.machine.settings.number_file"
local parse = require "rever.machine.settings.parse"
local programs = require "rever.program"
local refusal = require "rever.base.refusal"
local spelling = require "rever.base.spelling"
local types = require "rever.stdlib.types"
local value = require "rever.expression.value"
local variables = require "rever.machine.variables"

local settings = {}

local refuse, bracketed = refusal.raise, data.brackets

local TRUTHS = { ["true"] = 1, ["false"] = 0 }

---@param program Program
---@param tree Value
---@return integer word signed or unsigned, as it was written
local function evaluate(program, tree)
  local number, message = evaluation.evaluate(tree, {
    operators = Operators.standard,
    is_defined = function(_, name)
      return program.symbols[name] ~= nil
    end,
    type_of = function(_, node)
      return evaluation.type(node, Operators.standard, function() end)
    end,
    lookup = function(_, node)
      local address = program.symbols[node.name] or TRUTHS[node.name]
      return address, not address and ("unknown symbol '%s'"):format(node) or nil
    end,
  })
  message = message or select(2, evaluation.word(number))
  return message and refuse("%s", message) or number
end

---@param program Program
---@param item SettingItem
---@return Literal
local function evaluate_all(program, item)
  if value.is(item) then
    return evaluate(program, item)
  elseif type(item) == "string" then
    return item -- a part of a text
  end
  local given = {}
  for key, inner in pairs(item) do
    given[key] = evaluate_all(program, inner)
  end
  return given
end

---The part that some indices and fields choose. A report writes an array with its sizes in the
---place of indices, as in `a[3] = {1, 2, 3}`, and that means all of it.
---@param runner Runner
---@param variable Variable
---@param path (integer|string)[]
---@param given? integer[] sizes of the value, if there is one; empty unless that is a list
---@return Variable
local function part_of(runner, variable, path, given)
  local sizes = given or {}
  local program, part = runner.program, variables.placed(runner, variable)
  local shape = variables.shape(program, part)
  local is_whole = sizes[1] and shape and bracketed(path) == bracketed(shape)
    or variable.arena and bracketed(path) == bracketed { table.unpack(sizes, 1, variable.rank) }
  if not path[1] or is_whole or not part.size and not part.heap and bracketed(path) == "[0]" then
    return variable
  elseif shape and #path > #shape and math.type(path[#shape + 1]) then
    refuse("'%s' is %s%s, so this is one index too many", part.name, part.name, bracketed(shape))
  elseif sizes[1] and shape and math.type(path[1]) and (path[1] < 0 or path[1] >= shape[1]) then
    local message = "the index of '%s' runs from 0 to %d; all of it is %s%s"
    refuse(message, part.name, shape[1] - 1, part.name, bracketed(shape))
  end
  for _, step in ipairs(path) do
    -- With one value, one index counts through all the rows.
    part = math.type(step)
        and variables.element(program, part, step, #path == 1 and given and not sizes[1])
      or variables.field(program, part, step)
  end
  return part
end

-- A file is read this far in any case, so that the error for a list that is too long can give its length.
local ALWAYS_READ = 100000

---@param runner Runner
---@param path string
---@param variable? Variable that it is for
---@param has_rows? boolean it is for an array of several dimensions, or of records
---@return Grid
local function file_content(runner, path, variable, has_rows)
  if runner.opens_no_file then
    refuse "no file can be read here; write out the numbers"
  end
  local room = 1
  if variable then
    room = (variable.arena or variable.heap) and runner.memory or variable.size or 1
  end
  return grids.new(numbers.of_file(path, math.max(room, ALWAYS_READ), runner.warn, has_rows))
end

---What a setting is for.
---@param runner Runner
---@param setting Setting
---@param sizes? integer[] of its value, as for `part_of`
---@return Variable target a variable, a part of one, or a word; for a register it has only a name
---@return integer? register
local function target_of(runner, setting, sizes)
  local program, name, path = runner.program, setting.name, {}
  for i, step in ipairs(setting.path) do
    path[i] = value.is(step) and evaluation.word(evaluate(program, step)) or step
  end
  local variable = name and variables.find(program, name)
  local register = name and not variable and isa.REGISTERS[name:upper()]
  if variable then
    return part_of(runner, variable, path, sizes)
  elseif name and not register then
    local hint = spelling.hint(name, program.symbols, isa.REGISTERS)
    refuse("there is no register or variable '%s'%s", name, hint)
  elseif register and path[1] then
    refuse("'%s' is not an array", name)
  elseif not register and (path[1] < 0 or path[1] >= runner.memory) then
    refuse("address %d is outside memory (0 to %d)", path[1], runner.memory - 1)
  end
  return { name = name or bracketed(path), address = path[1] }, register or nil
end

---@param runner Runner
---@param setting Setting
local function apply(runner, setting)
  local program, name, sizes = runner.program, setting.name, {}
  local variable = name and variables.find(program, name)
  local has_rows = variable
    and (
      #(variable.shape or {}) > 1
      or (variable.rank or 1) > 1
      or programs.type(program, variable.type).fields
    )
  local given = setting.file and file_content(runner, setting.file, variable, has_rows)
    or evaluate_all(program, setting.content)
  local level = setting.is_list and given
  while type(level) == "table" do
    sizes[#sizes + 1], level = #level, level[1]
  end
  sizes = setting.file and grids.sizes(given) or sizes
  local target, register = target_of(runner, setting, sizes)
  if not target.size and not target.heap and not target.arena then
    if literals.is_text(given, types.word) then
      refuse("'%s' takes 1 value, not a text", target.name)
    elseif #sizes > 1 then
      refuse("'%s' has no rows", target.name)
    elseif #given ~= 1 then
      refuse("'%s' takes 1 value, not %d", target.name, #given)
    elseif register then
      return runner.core:set(register, given[1])
    elseif target.address < 0 or target.address >= runner.memory then
      refuse("address %d is outside memory (0 to %d)", target.address, runner.memory - 1)
    end
    given = given[1]
  end
  variables.assign(runner, target, given)
end

---Find what a text such as `a[3]` names. A mistake raises a refusal, here and in `settings.number`.
---@param runner Runner
---@param text string what would stand before the "=" of a setting
---@return Variable target
---@return integer? register
function settings.target(runner, text)
  local message, list = refusal.attempt(function()
    return parse(text .. "=0", runner.program)
  end)
  if message or list[2] then
    refuse "NAME is a register, a variable, a[3] or an address [100]"
  end
  return target_of(runner, list[1])
end

---@param program Program
---@param text string an expression
---@return integer word signed or unsigned, as it was written
function settings.number(program, text)
  local list = parse("[0]=" .. text, program)
  if list[2] or list[1].is_list or not list[1].content[1] then
    refuse("'%s' is not one number", text)
  end
  return evaluate(program, list[1].content[1])
end

---@param runner Runner
---@param texts string[] each with one setting, or several
---@return string? message if one cannot be done
---@return string? text of that one
function settings.apply(runner, texts)
  local rounds, current = { {}, {}, {} }, nil
  local message = refusal.attempt(function()
    for _, text in ipairs(texts) do
      current = text
      for _, setting in ipairs(parse(text, runner.program)) do
        local variable = setting.name and variables.find(runner.program, setting.name)
        setting.source = text
        table.insert(rounds[variables.round(variable)], setting)
      end
    end
    for _, round in ipairs(rounds) do
      for _, setting in ipairs(round) do
        current = setting.source
        apply(runner, setting)
      end
    end
  end)
  return message, current
end

---@param runner Runner
---@param input string|integer[] numbers, as text, as "@" and a file's name, or as a list
---@return string? message if it cannot be done
function settings.give_input(runner, input)
  return (
    refusal.attempt(function()
      local variable = variables.input(runner.program) or refuse "the program has no 'read'"
      local list = input
      if type(input) == "string" and input:find "^@" then
        list = file_content(runner, input:sub(2), variable)
      elseif type(input) == "string" then
        list = numbers.of_line(input)
      end
      variables.assign(runner, variable, list)
    end)
  )
end

return settings
