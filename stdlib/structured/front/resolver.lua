-- Turns the statements of one unit into a tree with its names resolved.

local plain = require "rever.stdlib.structured.front.plain"
local statements = require "rever.stdlib.structured.front.statements"
local tree = require "rever.stdlib.structured.tree"

---@class Resolver
---@field scope StructuredScope
---@field unit Unit
---@field pushed integer words that plain instructions have on the stack, above the latest local
local Resolver = {}
Resolver.__index = Resolver

---@type table<string, fun(self: Resolver, item: table, place: Place): table?>
local FORMS = {}

---@param list table[]
---@param item table
---@param place Place
---@param raw? boolean
function Resolver:add(list, item, place, raw)
  local statement
  if item.kind ~= statements.KIND or raw then
    statement = plain.statement(self.scope, item, place, raw)
    self.pushed = self.pushed + plain.pushes(item)
    if self.pushed < 0 then
      self.scope:fail(
        place,
        nil,
        "this 'Pop RA' has no 'Push RA' before it in the same local, loop or procedure"
      )
      self.pushed = 0
    end
  elseif item.form == "raw" then
    plain.check_stride(self.scope, item)
    for inner, inner_place in item.body:items() do
      self:add(list, inner, inner_place, true)
    end
  else
    statement = FORMS[item.form](self, item, item.place)
    if statement then
      statement.form, statement.place = item.form, item.place
    end
  end
  list[#list + 1] = statement
end

---@param code? table
---@param place Place
---@param ... StructuredVariable those that the block declares
---@return table[]
function Resolver:block(code, place, ...)
  local outer, pushed, list = self.scope, self.pushed, {}
  self.scope, self.pushed = outer:inner(), ... and 0 or pushed
  local before = self.pushed
  for _, variable in ipairs { ... } do
    self.scope:declare(variable, place)
  end
  for item, item_place in (code and code:items() or function() end) do
    self:add(list, item, item_place)
  end
  if self.pushed ~= before then
    outer:fail(place, nil, "this block must pop as many words as it pushes")
  end
  self.scope, self.pushed = outer, pushed
  return list
end

---@param target Expression
---@param expression Expression
---@param place Place
---@param message string
function Resolver:forbid_reading(target, expression, place, message)
  tree.references(expression, function(reference)
    if tree.same(reference, target) then
      self.scope:fail(place, reference.source, message, tree.show(target))
    end
  end)
end

function FORMS.update(self, item, place)
  local target, operand =
    self.scope:target(item.target, place), self.scope:expression(item.value, place)
  self:forbid_reading(
    target,
    operand,
    place,
    "the expression reads '%s', its own target, so this could not be undone"
  )
  return { op = item.op, target = target, value = operand }
end

function FORMS.assign(self, item, place)
  return {
    target = self.scope:target(item.target, place),
    value = self.scope:expression(item.value, place),
  }
end

function FORMS.swap(self, item, place)
  local a, b = self.scope:as_stack(item.target), self.scope:as_stack(item.other)
  if not (a and b) then
    a, b = self.scope:target(item.target, place), self.scope:target(item.other, place)
  end

  for _, pair in ipairs { { a, b }, { b, a } } do
    self:forbid_reading(
      pair[1],
      pair[2].index or {},
      place,
      "the index reads '%s', which the exchange changes"
    )
  end
  return { target = a, other = b }
end

function FORMS.push(self, item, place)
  local target, stack = self.scope:target(item.target, place), self.scope:stack(item.stack, place)
  if stack then
    self:forbid_reading(stack, target, place, "the index reads '%s', which this changes")
    return { target = target, stack = stack, pop = item.pop }
  end
end

---@param ending End
function Resolver:ending(ending)
  return {
    keyword = ending.keyword,
    place = ending.place,
    value = self.scope:expression(ending.value, ending.place),
  }
end

FORMS["if"] = function(self, item, place)
  return {
    entry = self:ending(item.entry),
    body = self:block(item.body, place),
    other = self:block(item.other, place),
    exit = self:ending(item.exit),
  }
end
FORMS.from = FORMS["if"]

FORMS["while"] = function(self, item, place)
  return { value = self.scope:expression(item.value, place), body = self:block(item.body, place) }
end

FORMS["local"] = function(self, item, place)
  local variable =
    { kind = "local", name = item.name, alias = item.alias, heap = self.scope:heap_for(item) }
  local function ending(which)
    -- The local is in scope only to be refused: an outer variable of its name would be a surprise.
    self.scope = self.scope:inner()
    self.scope.variables[item.name] = not self.scope:find(item.name) and variable or nil
    local result = self:ending(which)
    self.scope = self.scope.parent
    self:forbid_reading(
      tree.variable(variable),
      result.value,
      which.place,
      "the first and last value of '%s' cannot depend on itself"
    )
    return result
  end
  return {
    variable = variable,
    entry = ending(item.entry),
    body = self:block(item.body, place, variable),
    exit = ending(item.exit),
  }
end

FORMS["for"] = function(self, item, place)
  local loop = {
    variable = { kind = "local", name = item.name, alias = item.alias },
    backward = item.backward,
    lenient = item.lenient,
    ending = item.ending,
  }
  for _, bound in ipairs { "first", "last", "step" } do
    loop[bound] = self.scope:expression(item[bound], place)
  end
  if tree.fold(loop.step).number == 0 then
    self.scope:fail(place, item.step, "a loop's step cannot be 0")
  end
  loop.body = self:block(item.body, place, loop.variable)
  table.insert(self.unit.loops, loop)
  return loop
end

function Resolver:parts(list, place)
  local parts = {}
  for i, part in ipairs(list) do
    parts[i] = type(part) == "string" and part or self.scope:array_or_expression(part, place)
  end
  return parts
end

function FORMS.print(self, item, place)
  return { parts = self:parts(item.parts, place) }
end

function FORMS.assert(self, item, place)
  return { value = self.scope:expression(item.value, place), parts = self:parts(item.parts, place) }
end

function FORMS.var(self, item, place)
  self.scope:fail(
    place,
    nil,
    "'%s' belongs at the top level%s",
    item.form,
    item.form == "var" and "; a block or procedure has 'local'" or ""
  )
end
FORMS.proc = FORMS.var

---@param variable StructuredVariable
---@return string
local function kind_of(variable)
  return variable.shape and "an array of " .. table.concat(variable.shape, " by ")
    or variable.array and "an array"
    or variable.heap and "a stack"
    or "one word"
end

---@param node Value
---@param parameter StructuredVariable
---@param place Place
---@return Expression
function Resolver:argument(node, parameter, place)
  local argument = self.scope:array_or_expression(node, place)
  local variable = argument.variable
  local wanted, given = kind_of(parameter), kind_of(argument.op == "variable" and variable or {})

  if argument.wrong then
    return argument
  elseif not tree.is_reference(argument) or variable.kind == "register" then
    self.scope:fail(
      place,
      node,
      "an argument is passed by reference, so it must be a variable or an element"
    )
  elseif wanted ~= given then
    self.scope:fail(
      place,
      node,
      "parameter '%s' is %s, and '%s' is %s",
      parameter.name,
      wanted,
      tree.show(argument),
      given == "one word" and "not" or given
    )
  end
  return argument
end

---@param program StructuredProgram
---@param procedure StructuredProcedure
---@param inverse boolean
---@param cause? Place
---@return Unit
function Resolver.unit_of(program, procedure, inverse, cause)
  if not procedure.units[inverse] then
    procedure.units[inverse] =
      { procedure = procedure, inverse = inverse, cause = cause, calls = {}, loops = {} }
    table.insert(program.units, procedure.units[inverse])
  end
  return procedure.units[inverse]
end

function FORMS.call(self, item, place)
  local program = self.scope.program
  local procedure = program.procedures[item.name]
  if not procedure then
    local names = {}
    for name in pairs(program.procedures) do
      names[#names + 1] = name
    end
    local nearest = self.scope.asm:nearest(item.name, names)
    return self.scope:fail(
      place,
      item.source,
      "unknown procedure '%s'%s",
      item.name,
      nearest and ("; did you mean '%s'?"):format(nearest) or ""
    )
  elseif #item.arguments ~= #procedure.parameters then
    return self.scope:fail(
      place,
      item.source,
      "'%s' takes %d argument%s, not %d",
      item.name,
      #procedure.parameters,
      #procedure.parameters == 1 and "" or "s",
      #item.arguments
    )
  end
  local call = {
    unit = Resolver.unit_of(program, procedure, item.uncall, self.unit.cause or place),
    arguments = {},
  }
  for i, node in ipairs(item.arguments) do
    call.arguments[i] = self:argument(node, procedure.parameters[i], place)
  end
  table.insert(self.unit.calls, call)
  return call
end

---@param program StructuredProgram
---@param unit Unit
---@return Resolver
function Resolver.new(program, unit)
  return setmetatable({ scope = program.scope, unit = unit, pushed = 0 }, Resolver)
end

return Resolver
