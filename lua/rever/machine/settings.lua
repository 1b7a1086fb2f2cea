-- `--set NAME=VALUE`: puts inputs into a machine.

local Operators = require "rever.stdlib.operators.table"
local evaluation = require "rever.expression.evaluation"
local isa = require "rever.program.isa"
local parse = require "rever.machine.setting_syntax"
local spelling = require "rever.base.spelling"
local value = require "rever.expression.value"
local variables = require "rever.machine.variables"

local settings = {}

---@param message string a format
local function refuse(message, ...)
  error({ refusal = message:format(...) })
end

---@param program Program
---@param tree Value
---@return integer word
local function evaluate(program, tree)
  local number, message = evaluation.evaluate(tree, {
    operators = Operators.standard,
    is_defined = function(_, name)
      return program.symbols[name] ~= nil
    end,
    lookup = function(_, node)
      local address = program.symbols[node.name]
      return address, not address and ("unknown symbol '%s'"):format(node) or nil
    end,
  })
  if number then
    number, message = evaluation.word(number)
  end
  return number or refuse("%s", message)
end

---@param sizes integer[]
---@return string text such as "[2][3]"
local function bracketed(sizes)
  return "[" .. table.concat(sizes, "][") .. "]"
end

---@param program Program
---@param content SettingItem[]
---@return integer[] words one row after another
---@return integer[] sizes of the list, of its rows, of theirs, and so on
local function flatten(program, content)
  local sizes, level = { #content }, content
  while level[1] and not value.is(level[1]) do
    local length, below = #level[1], {}
    for _, row in ipairs(level) do
      if value.is(row) then
        refuse "a list has rows or values, not both"
      elseif #row ~= length then
        refuse("the rows differ in length: one has %d, and another %d", length, #row)
      end
      table.move(row, 1, length, #below + 1, below)
    end
    sizes[#sizes + 1], level = length, below
  end
  local words = {}
  for i, item in ipairs(level) do
    if not value.is(item) then
      refuse "a list has rows or values, not both"
    end
    words[i] = evaluate(program, item)
  end
  return words, sizes
end

---@param sizes integer[]
---@param first integer
---@return integer product of the sizes from that one on
local function words_in(sizes, first)
  local product = 1
  for i = first, #sizes do
    product = product * sizes[i]
  end
  return product
end

---The element or row that some indices choose. A report writes an array with its sizes in the
---place of indices, as in `a[3] = {1, 2, 3}`, and that means all of it.
---@param variable Variable
---@param indices integer[]
---@param is_list boolean
---@return Variable
local function part_of(variable, indices, is_list)
  local name, sizes = variable.name, variable.shape or { variable.size or 1 }
  if not indices[1] or is_list and variable.size and bracketed(indices) == bracketed(sizes) then
    return variable
  elseif variable.heap or not variable.size and bracketed(indices) ~= "[0]" then
    refuse("'%s' is not an array", name)
  elseif #indices > #sizes then
    refuse("'%s' is %s%s, so this is one index too many", name, name, bracketed(sizes))
  elseif #indices == 1 and not is_list then
    sizes = { variable.size or 1 } -- one index counts through all the rows
  end
  local address = variable.address
  for i, index in ipairs(indices) do
    if index < 0 or index >= sizes[i] then
      local whole = is_list and ("; all of it is %s%s"):format(name, bracketed(sizes)) or ""
      refuse("the index of '%s' runs from 0 to %d%s", name, sizes[i] - 1, whole)
    end
    address = address + index * words_in(sizes, i + 1)
  end
  local part = { name = name .. bracketed(indices), address = address }
  if #indices < #sizes then
    part.size, part.shape = words_in(sizes, #indices + 1), { table.unpack(sizes, #indices + 1) }
  end
  return variable.size and part or variable
end

---@param runner Runner
---@param setting Setting
---@return Variable|{ name: string, register: integer }
local function find_target(runner, setting)
  local program, name, indices = runner.program, setting.name, {}
  for i, index in ipairs(setting.indices) do
    indices[i] = evaluate(program, index)
  end
  if not name then
    return { name = bracketed(indices), address = indices[1] }
  end
  local variable = variables.find(program, name)
  if variable then
    return part_of(variable, indices, setting.is_list)
  elseif not isa.REGISTERS[name:upper()] then
    local hint = spelling.hint(name, program.symbols, isa.REGISTERS)
    refuse("there is no register or variable '%s'%s", name, hint)
  elseif indices[1] then
    refuse("'%s' is not an array", name)
  end
  return { name = name, register = isa.REGISTERS[name:upper()] }
end

---@param runner Runner
---@param setting Setting
local function apply(runner, setting)
  local target = find_target(runner, setting)
  local words, sizes = flatten(runner.program, setting.content)
  local wanted = target.size or 1
  if #sizes > 1 and not target.size then
    refuse("'%s' has no rows", target.name)
  elseif #sizes > 1 and target.shape and bracketed(sizes) ~= bracketed(target.shape) then
    refuse("'%s' has the shape %s, not %s", target.name, bracketed(target.shape), bracketed(sizes))
  elseif not target.heap and #words ~= wanted then
    refuse("'%s' takes %d value%s, not %d", target.name, wanted, wanted > 1 and "s" or "", #words)
  elseif target.register then
    return runner.core:set(target.register, words[1])
  elseif target.address < 0 or target.address + wanted > runner.memory then
    refuse("address %d is outside memory (0 to %d)", target.address, runner.memory - 1)
  end
  local message = variables.write(runner, target, words)
  if message then
    refuse("%s", message)
  end
end

---@param runner Runner
---@param text string one setting, or several
---@return string? message if it cannot be done
function settings.apply(runner, text)
  local ok, failure = pcall(function()
    for _, setting in ipairs(parse(text)) do
      apply(runner, setting)
    end
  end)
  if not ok then
    return type(failure) == "table" and failure.refusal or error(failure, 0)
  end
end

return settings
