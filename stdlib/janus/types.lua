-- The types of Janus expressions, and the errors in them.

local forms = require "rever.stdlib.janus.forms"
local integers = require "rever.stdlib.structured.forms.types"
local operators = require("rever.stdlib.operators.table").standard

---@class JanusVariable
---@field name string
---@field type "int"|"array"|"stack"
---@field shape? (integer|false)[] an array's sizes, false where a parameter leaves one open

---@class JanusChecker
---@field asm table
---@field source table
---@field variables table<string, JanusVariable> in scope
---@field loose boolean integers serve as conditions and the reverse, as in the original form
---@field guarded integer how many conditions decide whether this point is reached
---@field failed? boolean
local Checker = {}
Checker.__index = Checker

local DESCRIPTIONS =
  { int = "an integer", bool = "a condition", array = "an array", stack = "a stack" }
Checker.DESCRIPTIONS = DESCRIPTIONS

---The operators that Janus spells in its own way, by that spelling.
Checker.SYMBOLS = { ["="] = "==" }

local MOST_PARTS = 5000

---@param asm table
---@param source table
---@param loose boolean
---@return JanusChecker
function Checker.new(asm, source, loose)
  return setmetatable(
    { asm = asm, source = source, loose = loose, variables = {}, guarded = 0, parts = 0 },
    Checker
  )
end

---@param node JanusNode
---@param message string a format
function Checker:fail(node, message, ...)
  self.failed = true
  self.asm:report(message:format(...), self.source.place(node.at))
end

---@param name string
---@param known table<string, any> and those that it inherits
---@return string
function Checker:hint(name, known)
  local names = {}
  while known do
    for each in pairs(known) do
      names[#names + 1] = each
    end
    known = getmetatable(known) and getmetatable(known).__index
  end
  local nearest = self.asm:nearest(name, names)
  return nearest and ("; did you mean '%s'?"):format(nearest) or ""
end

---Each gives the type of a node, or nil after an error, and notes its `number` if that is constant.
---@type table<string, fun(self: JanusChecker, node: JanusNode): string?>
local TYPES = {}

function TYPES.number()
  return "int"
end

function TYPES.literal(self, node)
  return node.word ~= "nil" and "bool"
    or self:fail(node, "'nil' is only the first and last value of a local stack; try empty(s)")
end

function TYPES.variable(self, node)
  local variable, indices = self.variables[node.name], node.indices
  for _, index in ipairs(indices) do
    self:expect(index, "int", "an index")
  end
  if
    not variable
    and not indices[1]
    and self.asm:evaluate(("defined(%s)"):format(node.name)) == 1
  then
    node.tag, node.number = "number", integers.wrap(integers.word, self.asm:evaluate(node.name))
    node.name, node.indices = nil, nil
    return "int"
  elseif not variable then
    return self:fail(
      node,
      "'%s' is not declared%s",
      node.name,
      self:hint(node.name, self.variables)
    )
  elseif indices[1] and variable.type ~= "array" then
    return self:fail(node, "'%s' is %s, not an array", node.name, DESCRIPTIONS[variable.type])
  elseif indices[1] and #indices ~= #variable.shape then
    local wanted = variable.shape[2] ~= nil and #variable.shape .. " indices" or "one index"
    return self:fail(node, "'%s' takes %s, not %d", node.name, wanted, #indices)
  end
  for i, index in ipairs(self.guarded == 0 and indices or {}) do
    local size = variable.shape[i]
    if index.number and (index.number < 0 or size and index.number >= size) then
      self:fail(
        index,
        "index %d is out of range in '%s'%s",
        index.number,
        node.name,
        size and ": the size is " .. size or ""
      )
    end
  end
  node.variable = variable
  return indices[1] and "int" or variable.type
end

function TYPES.query(self, node)
  local given = self:type_of(node.left)
  if given and given ~= "stack" and (given ~= "array" or node.query ~= "size") then
    local wanted = node.query == "size" and "an array or a stack" or "a stack"
    self:fail(node.left, "%s() needs %s, not %s", node.query, wanted, DESCRIPTIONS[given])
  end
  return node.query == "empty" and "bool" or "int"
end

---@param node JanusNode
---@param exact integer its value
local function set_number(node, exact)
  node.number = integers.wrap(integers.word, exact)
  node.wraps = node.number ~= exact
end

function TYPES.unary(self, node)
  local operator = operators.unary[node.op]
  local wanted = operator.logic and "bool" or "int"
  self:expect(node.left, wanted, ("'%s'"):format(node.op))
  if wanted == "int" and node.left.number then
    set_number(node, operator.compute(node.left.number))
  end
  return wanted
end

function TYPES.binary(self, node)
  local operator, left, right =
    operators.binary[Checker.SYMBOLS[node.op] or node.op], node.left, node.right
  local wanted, user = operator.logic and "bool" or "int", ("'%s'"):format(node.op)
  local hint = operator.bitwise and ("; in Janus, comparisons bind tighter than %s"):format(user)
    or nil
  local fine, guarded = self:expect(left, wanted, user, hint), self.guarded
  self.guarded = guarded + (operator.logic and 1 or 0)
  fine = self:expect(right, wanted, user, hint) and fine
  self.guarded = guarded
  local result = (operator.logic or operator.test) and "bool" or "int"
  local fault = right.number and operator.fault_for(right.number, integers.word.bits)
  if fault and guarded == 0 then
    self:fail(node, "%s", fault)
  elseif left.number and right.number and not fault and result == "int" then
    set_number(node, operator.compute(left.number, right.number))
  end
  return fine and result or nil
end

---@param node JanusNode
---@return string? type nil after an error
function Checker:type_of(node)
  local outermost = self.parts == 0
  self.parts = self.parts + 1
  if self.parts > MOST_PARTS then
    self.asm:error(
      ("this expression has more than %d parts"):format(MOST_PARTS),
      self.source.place(node.at)
    )
  end
  node.type = TYPES[node.tag](self, node)
  self.parts = outermost and 0 or self.parts
  return node.type
end

---@param node JanusNode
---@param wanted string a type
---@param user string what needs it
---@param hint? string for a condition in the place of an integer
---@return boolean
function Checker:expect(node, wanted, user, hint)
  local given = self:type_of(node)
  local mixed = given == "int" and wanted == "bool" or given == "bool" and wanted == "int"
  if given and given ~= wanted and not (mixed and self.loose) then
    hint = mixed and (wanted == "bool" and "; compare it, as in x != 0" or hint) or ""
    self:fail(node, "%s needs %s, not %s%s", user, DESCRIPTIONS[wanted], DESCRIPTIONS[given], hint)
    return false
  end
  return given ~= nil
end

---@param node JanusNode
---@param name string
---@return JanusNode? use the first in an expression that reads a variable's content
function Checker.use_of(node, name)
  local found = node.tag == "variable" and node.name == name and node.type ~= "array" and node
  forms.each_part(node, function(part)
    found = found or Checker.use_of(part, name)
  end)
  return found or nil
end

return Checker
