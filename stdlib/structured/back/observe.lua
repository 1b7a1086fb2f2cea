-- What a probe or a debugger must read to get a variable, wherever its cell is at the moment.

local Operations = require "rever.stdlib.structured.middle.operations"
local alias = require "rever.stdlib.structured.alias"
local storage = require "rever.stdlib.structured.middle.storage"
local tree = require "rever.stdlib.structured.tree"

---@class Observer
---@field asm table
---@field data Value the address of the first global
---@field room Value the words between the heap and the stack, if every cell were free
---@field placement Placement
local Observer = {}
Observer.__index = Observer

---@param asm table
---@param data Value
---@param room Value
---@return Observer
function Observer.new(asm, data, room)
  return setmetatable({ asm = asm, data = data, room = room }, Observer)
end

---@param constant integer
---@return Value|integer
function Observer:constant(constant)
  local count, rest = Operations.split(constant)
  if count == 0 then
    return rest
  end
  return count == 1 and self.data + rest or count * self.data + rest
end

---@param slot integer
---@return Value
function Observer:slot_address(slot)
  return self.asm.registers.SP + (self.placement.sp - slot)
end

---@param operand Operand
---@return Value|integer
function Observer:operand(operand)
  local constant = type(operand) == "number" and operand or self.placement.known[operand]
  if constant then
    return self:constant(constant)
  end
  local location = self.placement:where(operand)
  if type(location) == "string" then
    return self.asm.registers[location]
  end
  return (type(location) == "number" and self:slot_address(location) or self:constant(
    location.address
  )):load()
end

---@param operand Value|integer
---@return Value
function Observer:lift(operand)
  return type(operand) == "number" and self.asm:expr(operand) or operand
end

---@param reference Expression
---@return Value
function Observer:address(reference)
  local variable = alias.actual(reference.variable)
  local base = variable.kind == "global" and self:constant(storage.address(variable))
    or variable.kind == "parameter" and self:operand(storage.cell(variable))
    or self:slot_address(storage.cell(variable).home or 0)
  return self:lift(reference.index and base + self:value(reference.index) or base)
end

---A parameter may point to a global that is away from its word.
---@param reference Expression
---@return Value
function Observer:through_memory(reference)
  local address = self:address(reference)
  local result = address:load()
  for _, global in ipairs(storage.targets(reference.variable)) do
    if self.placement:where(global) ~= global then
      local home = self:constant(global.address)
      result = result + address:eq(home) * (self:operand(global) - home:load())
    end
  end
  return result
end

---@param expression Expression
---@return Value|integer
function Observer:value(expression)
  local op = expression.op
  if op == "number" or op == "cell" then
    return self:operand(expression.number or expression.cell)
  elseif op == "room" then
    return self.room
  elseif op == "size" then
    return self:operand(storage.size(expression.variable))
  elseif op == "address" then
    return self:address(expression.left)
  elseif expression.variable then
    local cell = storage.direct(expression)
    return cell and self:operand(cell) or self:through_memory(expression)
  end
  return self.asm:apply(
    op,
    self:value(expression.left),
    expression.right and self:value(expression.right)
  )
end

---@param part string|Expression
---@return string|Value|table
function Observer:part(part)
  if type(part) == "string" then
    return part
  elseif part.unless then
    local cases = {}
    for i, case in ipairs(part.unless) do
      cases[i] = { when = self:value(case.when), text = case.text }
    end
    return { value = self:value(part.shown), unless = cases }
  elseif part.op == "variable" and part.variable.array then
    return {
      address = self:address(part),
      size = self:operand(storage.size(part.variable)),
      shape = part.variable.shape,
    }
  elseif part.op == "variable" and part.variable.heap then
    return { value = self:value(part), heap = self:address(tree.variable(part.variable.heap)) }
  end
  return self:lift(self:value(part))
end

---@param operation table
---@return table options for `asm:probe`
function Observer:probe(operation)
  local text = {}
  for i, part in ipairs(operation.text) do
    text[i] = self:part(part)
  end
  return {
    text = text,
    direction = operation.direction,
    assert = operation.assert and self:value(operation.assert),
    when = operation.when and self:value(operation.when),
  }
end

---@param visible? Visible
---@param registers Cell[] the user's, if the unit can name them
---@return table[] variables for `asm:frame`
function Observer:variables(visible, registers)
  local variables = {}
  while visible do
    local variable = visible.variable
    table.insert(variables, 1, {
      name = tree.display(variable.name),
      role = variable.kind,
      value = self:part(tree.variable(variable)),
    })
    visible = visible.outer
  end
  for _, global in ipairs(self.placement:disturbed()) do
    variables[#variables + 1] =
      { name = global.name, role = "global", value = self:operand(global) }
  end
  for _, cell in ipairs(registers) do
    variables[#variables + 1] =
      { name = cell.register, role = "register", value = self:operand(cell) }
  end
  return variables
end

return Observer
