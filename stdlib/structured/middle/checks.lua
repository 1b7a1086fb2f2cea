-- The probes that catch a mistake where it is made. They cost no steps.
--
-- Each is made for a forward run; `Operations:undo` turns it into the same check for a backward one.

local alias = require "rever.stdlib.structured.forms.alias"
local hazards = require "rever.stdlib.semantics.hazards"
local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"

local apply = tree.apply

---@class Checks
---@field place Place
---@field show fun(expression: Expression): string
---@field lent Statement[] what `.borrow` has in a register here
---@field is_brief? boolean they get no texts
---@field [integer] Operation
local Checks = {}
Checks.__index = Checks

local MOST_VALUES = 8

---Ordinary code is undone from its log, and from variables that must be as it left them.
Checks.MISLED =
  "this cannot be uncomputed: has the code after a 'do' changed what the code before it uses?"

---@param place Place
---@param show fun(expression: Expression): string
---@param lent Statement[]
---@param is_brief? boolean
---@return Checks
function Checks.new(place, show, lent, is_brief)
  return setmetatable({ place = place, show = show, lent = lent, is_brief = is_brief }, Checks)
end

local both = tree.both

---A part of a message that may have no value, as in `assert i < size(a), a[i]`.
---@alias GuardedPart { shown: Expression, unless: { when: Expression, text: string }[] }

---@return string
local function no_text()
  return ""
end
Checks.no_text = no_text

---The checks of a statement show the same parts again and again.
---@type fun(part: Expression): Expression|GuardedPart
local guarded_part = tables.cached(function(part)
  local cases = {}
  for i, hazard in ipairs(hazards.of(part, no_text)) do
    cases[i] = { when = both(hazard.when, apply("!", hazard.unless)), text = hazard.summary }
  end
  return cases[1] and { shown = part, unless = cases } or part
end)

---@param parts (string|Expression|GuardedPart)[]
---@param part string|Expression
function Checks:add_part(parts, part)
  if type(part) == "string" and type(parts[#parts]) == "string" then
    parts[#parts] = parts[#parts] .. part
  elseif type(part) == "string" or not part.may_fault then
    parts[#parts + 1] = part
  else
    parts[#parts + 1] = guarded_part(part)
  end
end

---Add text such as " (a = 1, b[i] = 2)".
---@param parts (string|Expression|GuardedPart)[]
---@param involved Expression[]
function Checks:add_values(parts, involved)
  local seen, count = {}, 0
  local function add(reference)
    local text = count < MOST_VALUES and not reference.variable.hidden and self.show(reference)
    if text and not seen[text] then
      seen[text], count = true, count + 1
      self:add_part(parts, (count == 1 and " (" or ", ") .. text .. " = ")
      self:add_part(parts, reference)
    end
  end
  for _, expression in ipairs(involved) do
    tree.references(expression, add)
  end
  if count > 0 then
    parts[#parts + 1] = ")"
  end
end

---@param text (string|Expression)[]
---@param involved? Expression[]
---@return (string|Expression|GuardedPart)[]
function Checks:message(text, involved)
  local parts = {}
  for _, part in ipairs(text) do
    self:add_part(parts, part)
  end
  if involved then
    self:add_values(parts, involved)
  end
  return parts
end

---@param condition Expression must not be 0
---@param text (string|Expression)[]
---@param involved? Expression[] whose values follow the text
---@param when? Expression
---@return Checks self
function Checks:require(condition, text, involved, when)
  if not tree.always_holds(condition) then
    self[#self + 1] = {
      op = "probe",
      place = self.place,
      assert = condition,
      text = not self.is_brief and self:message(text, involved) or nil,
      when = when,
      direction = "forward",
    }
  end
  return self
end

---As `require`, but it only warns.
---@param condition Expression
---@param text (string|Expression)[]
---@param involved? Expression[]
---@param when? Expression
function Checks:warn_unless(condition, text, involved, when)
  local count = #self
  self:require(condition, text, involved, when)
  if #self > count then
    self[#self].warns = true
  end
end

---Visit each reference in an expression that may share a word with a target.
---@param target Expression
---@param expression Expression
---@param visit fun(part: Expression, when?: Expression) also gets the condition under which it is read
local function each_alias(target, expression, visit)
  tree.each_reached(expression, function(part, when)
    if tree.is_reference(part) and alias.references(target, part) then
      visit(part, when)
    end
  end)
end

---Check that an expression does not use a borrowed word. A procedure that is given a whole array or
---record may never touch that word, so front/analyse/borrowed.lua only warns of that.
---@param lent Statement
---@param expression Expression
---@param is_argument? boolean
function Checks:avoids_borrowed(lent, expression, is_argument)
  each_alias(lent.value, expression, function(part, when)
    local is_whole = tree.is_aggregate(part)
    if is_whole and is_argument then
      return
    end
    local offset = apply("-", tree.address(lent.value), tree.address(part))
    local size = is_whole and tree.words(part) or 1
    local is_apart = apply("||", apply("<", offset, 0), apply(">=", offset, size))
    local text = ("%s %s the same word as %s, which is in %s until '.endborrow'"):format(
      self.show(part),
      is_whole and "has" or "is",
      self.show(lent.value),
      lent.register
    )
    self:require(is_apart, { text }, nil, both(lent.when, when))
  end)
end

---As `defined`, without the warnings for an `int` that wraps.
---@param expression Expression
---@param is_argument? boolean of a call
---@return Checks self
function Checks:has_no_hazard(expression, is_argument)
  if expression.may_fault then
    for _, hazard in ipairs(hazards.of(expression, self.show)) do
      self:require(hazard.unless, hazard.text, hazard.involved, hazard.when)
    end
  end
  for _, lent in ipairs(self.lent) do
    self:avoids_borrowed(lent, expression, is_argument)
  end
  return self
end

---Check that an expression can be worked out.
---@param expression Expression
---@param is_argument? boolean of a call
---@return Checks self
function Checks:defined(expression, is_argument)
  self:has_no_hazard(expression, is_argument)
  if expression.may_overflow then
    require("rever.stdlib.structured.middle.overflow").expression(self, expression)
  end
  return self
end

---Check that a word from elsewhere is one of a target's type.
---@param target Expression
---@param word Expression
---@return Checks self
function Checks:fits(target, word)
  local type = target.type
  if type.bits == types.word.bits then
    return self
  end
  local text = {
    word,
    (" does not fit in '%s', which is of the type %s"):format(self.show(target), type.name),
  }
  return self:require(apply("==", tree.convert(type, word), word), text)
end

---Check that an expression does not read a target under another name or index.
---@param target Expression
---@param expression? Expression
---@return Checks self
function Checks:distinct(target, expression)
  if not expression or alias.count(target, expression) == 0 then
    return self
  end
  each_alias(target, expression, function(part, when)
    local a, b = tree.address(target), tree.address(part)
    if
      target.index
      and part.index
      and alias.actual(target.variable) == alias.actual(part.variable)
    then
      a, b = target.index, part.index
    end
    local text = ("%s and %s are the same word, so this could not be undone"):format(
      self.show(target),
      self.show(part)
    )
    local indices = { target.index }
    indices[#indices + 1] = part.index
    self:require(apply("!=", a, b), { text }, indices, when)
  end)
  return self
end

---Check the expression at one end of an `if` or a `from`.
---@param ending Ending
---@param holds boolean
---@param reason string
---@return Checks self
function Checks:expect(ending, holds, reason)
  if ending.hidden then
    return self
  end
  local value = ending.value
  local text = ending.written and Checks.MISLED
    or ("'%s %s' is %s %s"):format(
      ending.keyword,
      self.show(value),
      holds and "false" or "true",
      reason
    )
  return self:defined(value):require(holds and value or apply("!", value), { text }, { value })
end

return Checks
