-- The pass "expand": makes the *units* that are compiled one by one, and writes out all that their
-- statements only imply.
--
-- The units are the main program, each procedure, and the inverse of each that is uncalled. Ordinary
-- code is made reversible, by front/ordinary/. A `with` gets its uncomputation, and `.borrow` its exchanges.
-- A value that needs a word of its own, such as an argument that is no variable, gets a hidden local. The
-- resolved statements stay as they were.

local declarations = require "rever.stdlib.structured.front.resolve.declarations"
local procedures = require "rever.stdlib.structured.front.resolve.procedures"
local statements = require "rever.stdlib.structured.forms.statements"
local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"

---@class Unit
---@field procedure? StructuredProcedure
---@field inverse? boolean
---@field number integer 1, but for the further instances of a bare procedure
---@field pushed? integer the words that a bare procedure takes from its caller's stack
---@field cause? Place the uncall that first needed it
---@field place Place
---@field last_place Place
---@field body Statement[]
---@field calls? Statement[] the calls in its body, kept only during the pass "analyse"
---@field changes table<StructuredVariable, true> see analyse/changes.lua
---@field uses_registers? boolean it or a procedure that it calls names RA, RB or RC
---@field is_brief? boolean its texts and variables are compiled only when a run reads one
---@field operations Operation[]
---@field code Allocated

---By form: what stands in the place of a statement, which is a copy whose blocks have been expanded.
---@type table<string, fun(scope: StructuredScope, statement: Statement): Statement[]>
local EXPAND = {}

function EXPAND.with(scope, with)
  with.uncompute = with.uncompute
    or require("rever.stdlib.structured.front.invert").block(scope.asm, with.compute, with.place)
  return { with }
end

function EXPAND.call(_, call)
  return statements.with_copies(call, function(argument)
    return not tree.is_reference(argument) and argument ~= tree.WRONG
  end)
end

function EXPAND.push(_, push)
  if tree.is_reference(push.target) then
    return { push }
  end
  local copy = tree.hidden_local "top"
  local first = { place = push.place, value = push.target, copies = "top" }
  local last = { place = push.place, value = tree.number(0), hidden = true }
  if push.backward then
    first, last = last, first
  end
  push.target = tree.variable(copy)
  return statements.in_local(copy, first, { push }, last)
end

---@param expression Expression
---@return boolean
local function has_call(expression)
  local found = false
  tree.each_call(expression, function()
    found = true
  end)
  return found
end

---@param element Expression
---@param index Expression one of its indices
---@param other Expression
---@return Expression copy with the other index in that one's place
local function with_index(element, index, other)
  local function replace(part)
    return part == index and other or tree.map(part, replace)
  end
  local copy = replace(element)
  copy.steps = element.steps
    and tables.map(element.steps, function(step)
      return step.index == index and { index = other, limit = step.limit, is_flat = step.is_flat }
        or step
    end)
  return copy
end

---    .borrow R = e       local t = e;  R <=> t;  block;  R <=> t;  delocal t = e
---    .borrow R <=> a[i]  local t = i;  R <=> a[i];  block;  R <=> a[i];  delocal t = i
---
---If the index `i` calls a function, the exchanges use `a[t]`. With `a[i]` they would declare the word for
---the call's result a second time, inside the `local` that has declared it.
function EXPAND.borrow(scope, borrow)
  local register, value, place = borrow.register, borrow.value, borrow.place
  local last_place, held = borrow.last_place or place, {}
  if value == tree.WRONG then
    return borrow.body
  elseif not borrow.is_exchange then
    held[1] = value
  end
  for _, step in ipairs(borrow.is_exchange and value.index and tree.steps(value) or {}) do
    held[#held + 1] = step.index and not tree.fold(step.index).number and step.index or nil
  end
  local holders, when = {}, nil
  for i, each in ipairs(held) do
    holders[i] = tree.hidden_local "borrowed"
    if borrow.is_exchange and has_call(each) then
      value = with_index(value, each, tree.variable(holders[i]))
    else
      when = tree.both(when, tree.apply("==", tree.variable(holders[i]), each))
    end
  end
  local other = borrow.is_exchange and value or tree.variable(holders[1])

  local function swap(at)
    return { form = "swap", place = at, left = register, right = other }
  end
  local function check_fit(at)
    if other.type.bits < 32 then
      local text = (" does not fit in '%s', which is of the type %s"):format(
        scope:show(other),
        other.type.name
      )
      local fits = tree.apply("==", tree.convert(other.type, register), register)
      return { { form = "assert", place = at, value = fits, parts = { register, text } } }
    end
    return {}
  end
  local lent = {
    form = "lent",
    place = place,
    value = value,
    when = when,
    register = register.variable.name,
    body = borrow.body,
  }
  scope.program.has_borrows = true
  local block = statements.between(
    place,
    tables.join({ swap(place) }, check_fit(place)),
    borrow.is_exchange and { lent } or borrow.body,
    tables.join(check_fit(last_place), { swap(last_place) })
  )

  for i, each in ipairs(held) do
    local ending =
      { place = place, value = each, copies = borrow.is_exchange and "borrowed" or "register" }
    block = statements.in_local(holders[i], ending, block, ending)
  end
  return block
end

---@param scope StructuredScope
---@param block Statement[]
---@return Statement[] copy
local function expand_block(scope, block)
  local list = {}
  for _, original in ipairs(block) do
    if original.form == "update" then
      -- Most of a long program is updates. They imply nothing, and no later pass changes them.
      list[#list + 1] = original
    else
      local statement, expand = tables.copy(original), EXPAND[original.form]
      statements.each_block(original, function(inner, field)
        statement[field.name] = expand_block(scope, inner)
      end)
      tables.append(list, expand and expand(scope, statement) or { statement })
    end
  end
  return list
end

---@param program StructuredProgram
---@param unit Unit
---@return Statement[] statements that are reversible, or go to the history tape; or their inverse
local function body_of(program, unit)
  local asm, procedure = program.scope.asm, unit.procedure
  local body = procedure and procedure.body
    or tables.join(program.start, program.main, program.finish)
  if program.has_ordinary then
    body = require("rever.stdlib.structured.front.ordinary").rewrite(program, body, procedure)
  end
  if unit.inverse then
    return require("rever.stdlib.structured.front.invert").block(asm, body, unit.cause)
  elseif unit.number > 1 or procedure and procedure.original and program.has_plain then
    return require("rever.stdlib.structured.front.invert").copy(asm, body)
  end
  return body
end

---@param program StructuredProgram gets its `units`
return function(program)
  local units = { { place = program.place, last_place = program.place, number = 1 } }
  local known, copies = {}, {}
  if program.has_ordinary and program.failed then
    program.scope.asm:stop()
  elseif program.has_ordinary then
    require("rever.stdlib.structured.front.ordinary").prepare(program)
  end
  local function unit_of(procedure, inverse, cause, number)
    local key = inverse and -number or number
    known[procedure] = known[procedure] or {}
    if not known[procedure][key] then
      local first, last = procedure.place, procedures.last_place(procedure)
      units[#units + 1] = {
        procedure = procedure,
        inverse = inverse,
        number = number,
        cause = cause,
        place = inverse and last or first,
        last_place = inverse and first or last,
      }
      known[procedure][key] = units[#units]
    end
    return known[procedure][key]
  end
  for _, procedure in ipairs(program.procedures) do
    if not procedure.is_bare then
      unit_of(procedure, false, nil, 1)
    end
  end
  -- The list grows as uncalls ask for inverses.
  for _, unit in ipairs(units) do
    unit.body = expand_block(program.scope, body_of(program, unit))
    if program.has_callings and not program.failed then
      require "rever.stdlib.structured.front.expand.instances"(program.scope, unit, copies, unit_of)
    end
    if program.has_plain then
      require "rever.stdlib.structured.front.inline_assembly.stack_depth"(program.scope, unit)
    end
    if next(program.coded) or program.has_functions then
      require("rever.stdlib.structured.front.expand.hoist").others(program.scope, unit.body)
    end
    if program.known.has_exits then
      require "rever.stdlib.structured.front.expand.exits"(program.scope, unit.body)
    end
    statements.each(unit.body, function(statement)
      if statement.form == "call" then
        statement.unit =
          unit_of(statement.callee, statement.backward or false, unit.cause or statement.place, 1)
      end
    end)
  end
  program.units = units
  declarations.place_all(program) -- again, since each log has added a hidden global
end
