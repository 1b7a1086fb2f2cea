-- `--set NAME=VALUE`: puts inputs into a machine.

local Parser = require "rever.asm.expression"
local arithmetic = require "rever.asm.arithmetic"
local isa = require "rever.isa"
local spelling = require "rever.text.spelling"
local tokens = require "rever.asm.tokens"
local variables = require "rever.machine.variables"

local settings = {}

---@param program Program
---@param tree Value
---@return integer? word
---@return string? message
local function evaluate(program, tree)
  local number, message = arithmetic.evaluate(tree, {
    is_defined = function(_, name)
      return program.symbols[name] ~= nil
    end,
    lookup = function(_, node)
      local address = program.symbols[node.name]
      return address, not address and ("unknown symbol '%s'"):format(node) or nil
    end,
  })
  if not number then
    return nil, message
  end
  return arithmetic.word(number)
end

---@param program Program
---@param parser Parser
---@param text string one value, or several with commas between and perhaps braces around
---@return integer[]? words
---@return string? message
local function parse_words(program, parser, text)
  text = text:find "^%s*{.*}%s*$" and text:gsub("[{}]", "") or text:match "^%s*<(.*)%]%s*$" or text
  local words, position = {}, not text:find "^%s*$" and text ~= "nil" and 1

  while position do
    local tree, after = parser:parse(text, position)
    if not tree then
      return nil, after
    end
    local word, message = evaluate(program, tree)
    position = tokens.comma:match(text, after)
    if not position and tokens.leftover:match(text, after) then
      return nil, "unexpected " .. tokens.found(text, after)
    elseif not word then
      return nil, message
    end
    words[#words + 1] = word
  end
  return words
end

---@param program Program
---@param target Value
---@return { address?: integer, size?: integer, register?: integer }? cell
---@return string? message
local function find_target(program, target)
  local name = target.op == "index" and target.left.name or target.name
  if target.op == "[]" then
    local address, message = evaluate(program, target.left)
    return address and { address = address }, message
  elseif not name or target.op == "call" then
    return nil, "the target must be a register, a variable, an element a[3] or an address [100]"
  end
  local variable, message = variables.find(program, name)
  if target.op == "name" and not variable then
    local register = isa.REGISTERS[name:upper()]
    return register and { register = register },
      ("there is no register or variable '%s'%s"):format(
        name,
        spelling.hint(name, program.symbols, isa.REGISTERS)
      )
  elseif target.op == "name" or not variable then
    return variable, message
  end
  local index, why = evaluate(program, target.right)
  if index and (variable.heap or index < 0 or index >= (variable.size or 1)) then
    return nil,
      variable.size and ("the index of '%s' runs from 0 to %d"):format(name, variable.size - 1)
        or ("'%s' is not an array"):format(name)
  end
  return index and { address = variable.address + index }, why
end

---@param runner Runner
---@param setting string
---@return string? message if it cannot be done
function settings.apply(runner, setting)
  local parser, left, right = Parser.new(), setting:match "^([^=]*)=(.*)$"
  local target = left and parser:parse_all(left)
  if not target then
    return "write it as NAME=VALUE"
  end
  local cell, message = find_target(runner.program, target)
  if not cell then
    return message
  end
  local words, why = parse_words(runner.program, parser, right)
  if not words then
    return why
  elseif cell.heap then
    return variables.write(runner, cell, words)
  elseif #words ~= (cell.size or 1) then
    return ("'%s' takes %d value%s, not %d"):format(
      left,
      cell.size or 1,
      cell.size and "s" or "",
      #words
    )
  elseif cell.register then
    runner.core:set(cell.register, words[1])
  elseif cell.address < 0 or cell.address + #words > runner.memory then
    return ("address %d is outside memory (0 to %d)"):format(cell.address, runner.memory - 1)
  else
    variables.write(runner, cell, words)
  end
end

return settings
