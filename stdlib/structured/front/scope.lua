-- Names in scope, and the expressions made of them.

local heap = require "rever.stdlib.structured.heap"
local tree = require "rever.stdlib.structured.tree"
local word = require "rever.stdlib.structured.word"

---@class StructuredScope
---@field asm table
---@field program StructuredProgram
---@field parent? StructuredScope
---@field variables table<string, StructuredVariable>
local Scope = {}
Scope.__index = Scope

---@param asm table
---@param program StructuredProgram
---@return StructuredScope
function Scope.new(asm, program)
  return setmetatable({ asm = asm, program = program, variables = {} }, Scope)
end

---@return StructuredScope
function Scope:inner()
  local scope = Scope.new(self.asm, self.program)
  scope.parent = self
  return scope
end

---@param place Place
---@param culprit? Value
---@param message string a format
function Scope:fail(place, culprit, message, ...)
  self.program.failed = true
  self.asm:report(tree.display(message:format(...)), place, culprit)
end

---@param name string
---@return boolean
function Scope:is_constant(name)
  return self.asm:evaluate(("defined(%s)"):format(name)) == 1
end

---@param declaration { stack?: boolean }
---@return StructuredVariable? heap if it declares a stack
function Scope:heap_for(declaration)
  self.program.has_stacks = self.program.has_stacks or declaration.stack
  return declaration.stack and self.program.heap or nil
end

---@param variable StructuredVariable
---@param place Place
---@return StructuredVariable
function Scope:declare(variable, place)
  if self.variables[variable.name] then
    self:fail(place, nil, "'%s' is declared twice", variable.name)
  elseif self:is_constant(variable.name) then
    self:fail(place, nil, "'%s' is a constant already", variable.name)
  end
  -- A name that Lua bound is there for text too, unless it would hide another.
  if (variable.alias or variable.name) == variable.name or not self:find(variable.name) then
    self.variables[variable.name] = variable
  end
  self.variables[variable.alias or variable.name] = variable
  return variable
end

---@param name string
---@return StructuredVariable?
function Scope:find(name)
  return self.variables[name]
    or self.parent and self.parent:find(name)
    or not self.parent and self.program.registers[name:upper()]
    or nil
end

---@param node Value a name
---@param place Place
function Scope:unknown(node, place)
  if self.program.labels[node.name] or self.asm.registers[node.name] then
    return self:fail(
      place,
      node,
      "'%s' is a %s; an expression here has variables, constants, RA, RB and RC",
      node.name,
      self.program.labels[node.name] and "label" or "register"
    )
  end
  local names, scope = {}, self
  while scope do
    for name in pairs(scope.variables) do
      names[#names + 1] = tree.display(name)
    end
    scope = scope.parent
  end
  local nearest = self.asm:nearest(tree.display(node.name), names)
  self:fail(
    place,
    node,
    "unknown name '%s'%s",
    node.name,
    nearest and ("; did you mean '%s'?"):format(nearest) or ""
  )
end

---@param node Value
---@param place Place
---@return StructuredVariable?
function Scope:array(node, place)
  local variable = node.op == "name" and self:find(node.name)
  if variable and variable.array then
    return variable
  elseif node.op == "name" and not variable and not self:is_constant(node.name) then
    return self:unknown(node, place)
  end
  self:fail(place, node, "'%s' is not an array", node)
end

---@param node Value
---@return Expression? stack if the node names one
function Scope:as_stack(node)
  local variable = node.op == "name" and self:find(node.name)
  return variable and variable.heap and { op = "variable", variable = variable, source = node }
    or nil
end

---@param node Value
---@param place Place
---@return Expression?
function Scope:stack(node, place)
  return self:as_stack(node) or self:fail(place, node, "'%s' is not a stack", node)
end

---@param node Value an array's name with its indices
---@param place Place
---@return Expression?
function Scope:element(node, place)
  local nodes, indices = {}, {}
  while node.op == "index" do
    table.insert(nodes, 1, node.right)
    node = node.left
  end
  local array = self:array(node, place)
  for i, index in ipairs(nodes) do
    indices[i] = self:expression(index, place)
  end
  local shape, index = array and array.shape or { 0 }, indices[1]
  if array and #indices ~= #shape then
    local wanted = #shape == 1 and "one index" or #shape .. " indices"
    return self:fail(place, node, "'%s' takes %s, not %d", node, wanted, #indices)
  end
  for i = 2, #shape do
    index = tree.apply("+", tree.apply("*", index, shape[i]), indices[i])
  end
  return array
    and { op = "element", variable = array, index = index, indices = indices[2] and indices }
end

---@param node Value
---@param place Place
---@return Expression
function Scope:evaluated(node, place)
  local number = node.number
  if not number then
    self.asm:at(place, function()
      number = self.asm:evaluate(node)
    end)
  end
  if number < word.MIN or number > 0xFFFFFFFF then
    self:fail(place, node, "%d does not fit in 32 bits", number)
  end
  return tree.number(number)
end

---@param node Value
---@param place Place
---@return Expression? expression nil after an error
function Scope:leaf(node, place)
  local variable = self:find(node.name)
  if variable and variable.array then
    self:fail(place, node, "'%s' is an array; name one element, as in %s[0]", node.name, node.name)
  elseif variable and variable.heap then
    self:fail(place, node, "'%s' is a stack; it has push, pop, top, size and empty", node.name)
  elseif variable then
    return tree.variable(variable)
  elseif self:is_constant(node.name) then
    return self:evaluated(node, place)
  else
    self:unknown(node, place)
  end
end

---@param node Value
---@param place Place
---@return Expression expression a stand-in after an error
function Scope:expression(node, place)
  local op = node.op
  local query = op == "call" and #node.arguments == 1 and node.name
  local result

  if op == "name" or op == "register" then
    result = self:leaf(node, place)
  elseif op == "index" then
    result = self:element(node, place)
  elseif
    query == "top"
    or query == "empty"
    or query == "size" and self:as_stack(node.arguments[1])
  then
    local stack = self:stack(node.arguments[1], place)
    result = stack and heap.query(query, stack)
  elseif query == "size" then
    local array = self:array(node.arguments[1], place)
    result = array and { op = "size", variable = array }
  elseif op == "[]" or op == "$" then
    self:fail(
      place,
      node,
      "structured code reaches memory through variables, and has no '%s'",
      node
    )
  elseif
    node.right and word.is_binary(op) or not node.right and (op == "-" or op == "~" or op == "!")
  then
    result = tree.apply(
      op,
      self:expression(node.left, place),
      node.right and self:expression(node.right, place)
    )
  else
    result = self:evaluated(node, place)
  end
  result = result or { op = "number", number = 1, wrong = true }
  result.source = node
  return result
end

---@param node Value
---@param place Place
---@return Expression
function Scope:target(node, place)
  local target = self:expression(node, place)
  if not tree.is_reference(target) and not target.wrong then
    self:fail(
      place,
      node,
      "'%s' cannot be changed: a target is a variable, an element, RA, RB or RC",
      tostring(node):match "^%((.*)%)$" or node
    )
  end
  return target
end

---@param node Value
---@param place Place
---@return Expression expression a variable that is an array or a stack, or any expression
function Scope:array_or_expression(node, place)
  local variable = node.op == "name" and self:find(node.name)
  if variable and (variable.array or variable.heap) then
    return { op = "variable", variable = variable, source = node }
  end
  return self:expression(node, place)
end

---@param node Value
---@param place Place
---@return integer
function Scope:constant(node, place)
  local number = tree.fold(self:expression(node, place)).number
  if not number then
    self:fail(place, node, "a declaration needs a constant here")
  end
  return number or 1
end

return Scope
