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

---A way in which a part of an expression may have no value.
---@class Hazard
---@field unless Expression it has one if this holds
---@field when? Expression the part is reached only if this does
---@field summary string stands for the missing value
---@field text (string|Expression)[] of the fault
---@field involved? Expression[]

---@param expression Expression
---@return Hazard[] hazards of its indices, divisors, shift counts and stacks, operands first
local function hazards_of(expression)
  local hazards = {}
  each_reached(expression, function(part, when)
    local op, right = part.op, part.right
    local function add(unless, summary, text, involved)
      if tree.fold(unless).number ~= 1 then
        hazards[#hazards + 1] =
          { unless = unless, when = when, summary = summary, text = text, involved = involved }
      end
    end
    if part.query == "top" then
      local text = { tree.show(part) .. " of an empty stack" }
      add(apply("!=", part.stack, 0), "undefined (the stack is empty)", text)
    elseif op == "element" and not part.variable.hidden then
      for i, index in ipairs(part.indices or { part.index }) do
        local size = part.indices and tree.number(part.variable.shape[i])
          or { op = "size", variable = part.variable }
        local text =
          { "index ", index, " is out of range in " .. tree.show(part) .. ": the size is ", size }
        add(within(index, size), "out of range", text, { index.op ~= "variable" and index or nil })
      end
    elseif op == "/" or op == "%" then
      local text = { "division by zero in " .. tree.show(part) }
      add(apply("!=", right, 0), "undefined (division by zero)", text, { part })
    elseif op == "<<" or op == ">>" then
      local text = { "the shift count ", right, " is outside 0 to 31 in " .. tree.show(part) }
      add(within(right, 32), "undefined (the shift count is outside 0 to 31)", text, { part })
    end
  end)
  return hazards
end

---A message may name what has no value, as that of `assert i < size(a), a[i]` does.
---@param part string|Expression
---@return string|Expression|{ shown: Expression, unless: { when: Expression, text: string }[] }
local function guarded(part)
  local cases = {}
  for i, hazard in ipairs(type(part) == "table" and hazards_of(part) or {}) do
    cases[i] = { when = both(hazard.when, apply("!", hazard.unless)), text = hazard.summary }
  end
  return cases[1] and { shown = part, unless = cases } or part
end

---@param condition Expression
---@param text (string|Expression)[]
---@param involved? Expression[] whose values follow the text
---@param when? Expression
function Checks:require(condition, text, involved, when)
  if tree.fold(condition).number == 1 then
    return
  end
  local parts = {}
  for _, list in ipairs { text, Checks.values(table.unpack(involved or {})) } do
    for _, part in ipairs(list) do
      parts[#parts + 1] = guarded(part)
    end
  end
  self:put { op = "probe", assert = condition, text = parts, when = when, direction = "forward" }
end

---Check that expressions can be worked out.
---@param ... Expression
---@return Checks self
function Checks:defined(...)
  for _, expression in ipairs { ... } do
    for _, hazard in ipairs(hazards_of(expression)) do
      self:require(hazard.unless, hazard.text, hazard.involved, hazard.when)
    end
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
