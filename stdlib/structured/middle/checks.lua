-- The probes that catch a mistake where it is made. They cost no steps.
--
-- Each is made for a forward run; `Operations:undo` turns it into the same check for a backward one.

local Operations = require "rever.stdlib.structured.middle.operations"
local alias = require "rever.stdlib.structured.alias"
local tree = require "rever.stdlib.structured.tree"

local apply = tree.apply

---@class Checks : Operations
local Checks = setmetatable({}, { __index = Operations })
Checks.__index = Checks

local MOST_VALUES = 8

---@param place Place
---@return Checks
function Checks.new(place)
  return setmetatable({ place = place }, Checks)
end

local function both(a, b)
  return a and apply("&&", a, b) or b
end

---@param ... Expression
---@return (string|Expression)[] parts such as " (a = 1, b[i] = 2)"
function Checks.values(...)
  local parts, seen, count = {}, {}, 0
  for _, expression in ipairs { ... } do
    tree.references(expression, function(reference)
      local text = tree.show(reference)
      if not seen[text] and count < MOST_VALUES and not reference.variable.hidden then
        seen[text], count = true, count + 1
        parts[#parts + 1] = (count == 1 and " (" or ", ") .. text .. " = "
        parts[#parts + 1] = reference
      end
    end)
  end
  parts[#parts + 1] = count > 0 and ")" or nil
  return parts
end

---@param condition Expression
---@param text (string|Expression)[]
---@param involved? Expression[] whose values follow the text
---@param when? Expression
function Checks:require(condition, text, involved, when)
  if tree.fold(condition).number ~= 1 then
    local values = Checks.values(table.unpack(involved or {}))
    table.move(values, 1, #values, #text + 1, text)
    self:put { op = "probe", assert = condition, text = text, when = when, direction = "forward" }
  end
end

---Visit each part of an expression, operands first, with the condition under which it is reached.
---@param expression Expression
---@param visit fun(part: Expression, when?: Expression)
---@param when? Expression
local function each_reached(expression, visit, when)
  local first, op = expression.index or expression.left, expression.op
  if first then
    each_reached(first, visit, when)
  end
  if expression.right then
    local guard = op == "&&" and first or op == "||" and apply("!", first)
    each_reached(expression.right, visit, guard and both(when, guard) or when)
  end
  visit(expression, when)
end

local function within(expression, size)
  return apply("&&", apply(">=", expression, 0), apply("<", expression, size))
end

---Check that expressions can be worked out: indices, divisors and shift counts.
---@param ... Expression
---@return Checks self
function Checks:defined(...)
  local function visit(part, when)
    local op, right = part.op, part.right
    if part.query == "top" then
      self:require(
        apply("!=", part.stack, 0),
        { tree.show(part) .. " of an empty stack" },
        nil,
        when
      )
    elseif op == "element" and not part.variable.hidden then
      for i, index in ipairs(part.indices or { part.index }) do
        local size = part.indices and tree.number(part.variable.shape[i])
          or { op = "size", variable = part.variable }
        self:require(within(index, size), {
          "index ",
          index,
          " is out of range in " .. tree.show(part) .. ": the size is ",
          size,
        }, { index.op ~= "variable" and index or nil }, when)
      end
    elseif op == "/" or op == "%" then
      self:require(
        apply("!=", right, 0),
        { "division by zero in " .. tree.show(part) },
        { part },
        when
      )
    elseif op == "<<" or op == ">>" then
      self:require(
        within(right, 32),
        { "the shift count ", right, " is outside 0 to 31 in " .. tree.show(part) },
        { part },
        when
      )
    end
  end
  for _, expression in ipairs { ... } do
    each_reached(expression, visit)
  end
  return self
end

---Check that an expression does not read a target under another name or index.
---@param target Expression
---@param expression? Expression
---@return Checks self
function Checks:distinct(target, expression)
  each_reached(expression or {}, function(part, when)
    if (part.op == "variable" or part.op == "element") and alias.references(target, part) then
      local a, b = apply("address", target), apply("address", part)
      if
        target.index
        and part.index
        and alias.actual(target.variable) == alias.actual(part.variable)
      then
        a, b = target.index, part.index
      end
      local text = ("%s and %s are the same word, so this could not be undone"):format(
        tree.show(target),
        tree.show(part)
      )
      self:require(apply("!=", a, b), { text }, { target.index or {}, part.index or {} }, when)
    end
  end)
  return self
end

---Check the expression at one end of an `if` or a `from`.
---@param ending { value: Expression, keyword: string, hidden?: boolean }
---@param holds boolean
---@param reason string
---@return Checks self
function Checks:expect(ending, holds, reason)
  if not ending.hidden then
    self:defined(ending.value)
    local text = ("'%s %s' is %s %s"):format(
      ending.keyword,
      tree.show(ending.value),
      holds and "false" or "true",
      reason
    )
    self:require(
      holds and apply("!=", ending.value, 0) or apply("!", ending.value),
      { text },
      { ending.value }
    )
  end
  return self
end

return Checks
