-- Rewrites a `for` loop as simpler statements.

local alias = require "rever.stdlib.structured.forms.alias"
local statements = require "rever.stdlib.structured.forms.statements"
local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"

local apply, guarded = tree.apply, statements.guarded

local function hidden_end(place, expression)
  return { place = place, value = expression, hidden = true }
end

---The loop for any step: it ends when the distance left is less than the step, both unsigned. The
---counter's last value is then undone by walking back, which costs less than a division. In a loop that
---may stop early, it is forgotten instead.
local function stepping(loop, first, last, step)
  local place, i = loop.place, tree.variable(loop.variable)
  local function nearly_there(from, to, stride)
    return apply("<", apply("+", apply("-", to, from), types.MIN), apply("+", stride, types.MIN))
  end
  local function by_direction(up, down)
    if step.number then
      return step.number > 0 and up or down
    end
    return apply("||", apply("&&", apply(">", step, 0), up), apply("&&", apply("<", step, 0), down))
  end
  local at_first = hidden_end(place, apply("==", i, first))
  local at_last = hidden_end(
    place,
    by_direction(nearly_there(i, last, step), nearly_there(last, i, apply("-", step)))
  )
  at_last.value = loop.stop and apply("||", loop.stop, at_last.value) or at_last.value
  local function walk(op, entry, exit, body)
    local advance =
      { form = "update", place = place, op = op, target = i, value = step, hidden = true }
    return {
      form = "from",
      place = place,
      entry = entry,
      exit = exit,
      body = body,
      between = { advance },
    }
  end
  local there = walk("+", at_first, at_last, loop.backward and {} or loop.body)
  local back = walk("-", at_last, at_first, loop.backward and loop.body or {})
  local entry, exit = hidden_end(place, first), hidden_end(place, first)
  if loop.stop then
    local forget =
      { form = "forget", place = place, target = i, log = loop.log, backward = loop.backward }
    if loop.backward then
      there, entry = forget, hidden_end(place, tree.number(0))
    else
      back, exit = forget, hidden_end(place, tree.number(0))
    end
  end
  local body = statements.in_local(loop.variable, entry, { there, back }, exit)
  return guarded(place, by_direction(apply("<=", first, last), apply(">=", first, last)), body)
end

---The loop whose counter serves as its own test: for a step of 1 or -1, or constant bounds.
---@return Statement[]?
local function counting(loop, first, last, step)
  local count = {
    form = "count",
    place = loop.place,
    last_place = loop.last_place,
    variable = loop.variable,
    body = loop.body,
    backward = loop.backward,
    hidden = loop.hidden,
    first = first,
    last = last,
    step = step.number,
  }
  if first.number and last.number and step.number then
    local rounds = (last.number - first.number) // step.number + 1
    count.last = tree.number(first.number + (rounds - 1) * step.number)
    if rounds <= 0 then
      return {}
    end
    return rounds * math.abs(step.number) <= types.MAX and { count } or nil
  elseif step.number == 1 or step.number == -1 then
    return guarded(loop.place, apply(step.number == 1 and "<=" or ">=", first, last), { count })
  end
end

---The loop with a counter of its own, of which the body gets a copy that it must restore.
local function with_own_counter(loop)
  local counter = tree.hidden_local(loop.variable.title)
  counter.stands_for = loop.variable
  local function ending(place)
    return { place = place, value = tree.variable(counter), copies = "counter" }
  end
  local entry, exit = ending(loop.place), ending(loop.last_place or loop.place)
  local body = statements.in_local(loop.variable, entry, loop.body, exit)
  return setmetatable({ variable = counter, body = body }, { __index = loop })
end

---@param loop Statement
---@return Statement[]
return function(loop)
  loop = loop.changed[loop.variable] and with_own_counter(loop) or loop
  local bounds, copies = {}, {}
  for _, name in ipairs { "first", "last", "step" } do
    local bound = tree.fold(loop[name])
    local steady = bound.form == "size"
      or bound.form == "variable"
        and alias.actual(bound.variable).kind ~= "parameter"
        and not alias.is_among(loop.changed, bound.variable)
    if not bound.number and not steady then
      local copy = tree.hidden_local(name)
      local ending = { place = loop.place, value = loop[name], copies = "bound" }
      copies[#copies + 1] =
        { form = "local", place = loop.place, variable = copy, entry = ending, exit = ending }
      bound = tree.variable(copy)
    end
    bounds[#bounds + 1] = bound
  end
  local body = not loop.stop and counting(loop, table.unpack(bounds))
    or stepping(loop, table.unpack(bounds))
  if not bounds[3].number then
    local check = {
      form = "assert",
      place = loop.place,
      value = bounds[3],
      parts = { "a loop's step cannot be 0" },
    }
    body = { check, body[1], check }
  end
  for i = #copies, 1, -1 do
    copies[i].body, body = body, { copies[i] }
  end
  return body
end
