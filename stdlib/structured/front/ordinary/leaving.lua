-- Takes `return` and `break` out of a block, so that every statement ends at its end.
--
-- Each loop or function that is left early gets a *flag*, a local that is forgotten afterwards. A `break` or
-- `return` puts its own number there, and the statements that follow it run only if the flag is 0. The
-- numbers fall from the first of them to the last, so the flag also tells afterwards whether those statements
-- ran:
--
--     if c: break end                 if c: flag += 2 end
--     A                       ->      if flag <= 0
--     if d: break end                     A;  if d: flag += 1 end
--                                     fi flag <= 1
--
-- A `return` that nothing follows needs no flag. So where one arm of a conditional always returns, the rest
-- of the function moves into the other.

local procedures = require "rever.stdlib.structured.front.resolve.procedures"
local statements = require "rever.stdlib.structured.forms.statements"
local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"

local apply = tree.apply

---A loop or a function that the statements are in.
---@class Level
---@field flag Expression
---@field is_set? boolean by some statement
---@field is_loop? boolean
---@field outer? Level

---@class Leaving
---@field scope StructuredScope
---@field result? Expression of the function
---@field level? Level the innermost
---@field count integer the numbers that have been given out
local Leaving = {}
Leaving.__index = Leaving

---@param statement Statement
---@param is_in_loop? boolean a `break` stays inside what is asked about
---@return boolean whether control may leave it before its end
local function may_leave(statement, is_in_loop)
  local found = statement.form == "return" or statement.form == "break" and not is_in_loop
  statements.each_block(statement, function(block)
    for _, inner in ipairs(block) do
      found = found or may_leave(inner, is_in_loop or statements.IS_LOOP[statement.form])
    end
  end)
  return found
end

local RUNS_ITS_BODY = { ["local"] = true, array = true, with = true }

---@param block? Statement[]
---@return boolean whether control never comes to its end
local function always_leaves(block)
  for _, statement in ipairs(block or {}) do
    local form = statement.form
    local has_arms = form == "branch" or form == "if"
    if
      form == "return"
      or form == "break"
      or RUNS_ITS_BODY[form] and always_leaves(statement.body)
      or has_arms and always_leaves(statement.body) and always_leaves(statement.orelse)
    then
      return true
    end
  end
  return false
end

---@param place Place
---@param condition Expression
---@param text string
---@return Statement[]
local function assertion(place, condition, text)
  return { { form = "assert", place = place, value = condition, parts = { text } } }
end

---A `fi` or a `delocal` says nothing of a run that has left early, so it becomes an assertion in the body.
---@param scope StructuredScope
---@param statement Statement that may be left
---@return Statement copy that is ordinary
local function as_ordinary(scope, statement)
  local copy, form, exit = tables.copy(statement), statement.form, statement.exit
  if form == "if" then
    local claim = ("'fi %s' is "):format(scope:show(exit.value))
    local ran = assertion(exit.place, exit.value, claim .. "false though the first branch ran")
    local text = claim .. "true though the first branch did not run"
    return {
      form = "branch",
      place = statement.place,
      value = statement.entry.value,
      body = tables.join(statement.body, ran),
      orelse = tables.join(
        statement.orelse or {},
        assertion(exit.place, apply("!", exit.value), text)
      ),
    }
  elseif form == "local" and not statement.is_open then
    local text = ("'delocal %s = %s' is false"):format(
      statement.variable.title,
      scope:show(exit.value)
    )
    local holds = apply("==", tree.variable(statement.variable), exit.value)
    copy.body, copy.is_open = tables.join(statement.body, assertion(exit.place, holds, text)), true
  elseif form == "zone" and scope.program.known.has_exits then
    scope:fail(
      statement.place,
      nil,
      "a 'return' or 'break' cannot leave a '.zone'; use its '.exit'"
    )
  elseif form == "array" and not statement.is_open then
    scope:fail(
      exit.place,
      nil,
      "a 'return' or 'break' leaves this array, so leave out its 'delocal'"
    )
  end
  return copy
end

---@param place Place
---@param level Level
---@param block Statement[]
---@return Statement[] block inside the level's flag, if it needs that
local function with_flag(place, level, block)
  local zero = { place = place, value = tree.number(0), copies = "forgotten" }
  return level.is_set and statements.in_open_local(level.flag.variable, zero, block) or block
end

---@param outer? Level
---@param is_loop? boolean
---@return Level
local function new_level(outer, is_loop)
  return { flag = tree.variable(tree.hidden_local "left"), outer = outer, is_loop = is_loop }
end

---@param statement Statement a `return` or a `break`
---@param is_last boolean
---@return Statement
function Leaving:leave(statement, is_last)
  local place, level, body = statement.place, self.level, {}
  local is_return = statement.form == "return"
  if is_return then
    body[1] = statements.initialisation(place, self.result, statement.value)
  end
  self.count = self.count + 1
  repeat
    if level.is_loop or not is_last then
      level.is_set = true
      table.insert(body, statements.initialisation(place, level.flag, tree.number(self.count)))
    end
    level = is_return and level.outer
  until not level
  return { form = "single", place = place, body = body }
end

---@param place Place
---@param block Statement[] that follows a statement which may be left
---@param is_last boolean
---@return Statement[] block that runs only if that has not been left
function Leaving:guarded(place, block, is_last)
  local count, flag = self.count, self.level.flag
  local body = self:block(block, is_last)
  local function ending(most)
    return { place = place, value = apply("<=", flag, most), hidden = true }
  end
  local exit = ending(self.count > count and self.count or 0)
  return body[1] and { { form = "if", place = place, entry = ending(0), body = body, exit = exit } }
    or {}
end

---@param test Expression
---@param symbol "&&"|"||"
---@param first Expression on the flag
---@return Expression test that is made only if the flag does not decide; messages show it as it was written
local function after_flag(test, symbol, first)
  local both = apply(symbol, first, test)
  both.source, both.text = test.source, test.text
  return both
end

---@param loop Statement a copy
---@param is_last boolean
---@return Statement[]
function Leaving:loop(loop, is_last)
  local level = new_level(self.level, true)
  local has_left, goes_on = apply(">", level.flag, 0), apply("<=", level.flag, 0)
  self.level = level
  -- The second part of a `from` runs before the first part of the next round.
  local is_second_left = loop.between and may_leave { form = "single", body = loop.between }
  loop.body = is_second_left and self:guarded(loop.place, loop.body, is_last)
    or self:block(loop.body, is_last)
  loop.between = loop.between and self:block(loop.between, is_last)
  self.level = level.outer
  if not level.is_set then
    return { loop }
  elseif loop.form == "for" then
    loop.stop = has_left
  elseif loop.form == "while" then
    loop.value = after_flag(loop.value, "&&", goes_on)
  else
    loop.entry, loop.exit = tables.copy(loop.entry), tables.copy(loop.exit)
    loop.entry.value = after_flag(loop.entry.value, "&&", goes_on)
    loop.exit.value = after_flag(loop.exit.value, "||", has_left)
  end
  return with_flag(loop.place, level, { loop })
end

---@param statement Statement a copy
---@param is_last boolean
---@return Statement[]
function Leaving:statement(statement, is_last)
  if statement.form == "return" or statement.form == "break" then
    return { self:leave(statement, is_last) }
  elseif statements.IS_LOOP[statement.form] then
    return self:loop(statement, is_last)
  end
  statements.each_block(statement, function(block, field)
    statement[field.name] = self:block(block, is_last)
  end)
  return { statement }
end

---@param statement Statement a copy, that may be left
---@param rest Statement[] that follow it
---@param is_last boolean
---@return Statement[]
function Leaving:statement_and_rest(statement, rest, is_last)
  if not rest[1] or always_leaves { statement } then
    return self:statement(statement, is_last)
  elseif statement.form == "branch" and is_last and not self.level.is_loop then
    local other = always_leaves(statement.body) and "orelse"
      or always_leaves(statement.orelse) and "body"
    if other then
      statement[other] = tables.join(statement[other] or {}, rest)
      return self:statement(statement, is_last)
    end
  end
  local after = self:guarded(statement.place, rest, is_last)
  -- In a loop it is the loop's flag that guards the rest, and not the function's.
  return tables.append(self:statement(statement, is_last and self.level.is_loop or false), after)
end

---@param block Statement[]
---@param is_last boolean nothing of the function follows it, or follows the loop that it is in
---@return Statement[]
function Leaving:block(block, is_last)
  local list = {}
  for i, statement in ipairs(block) do
    if may_leave(statement) then
      local rest = table.move(block, i + 1, #block, 1, {})
      statement = as_ordinary(self.scope, statement)
      return tables.append(list, self:statement_and_rest(statement, rest, is_last))
    end
    tables.append(list, self:statement(tables.copy(statement), false))
  end
  return list
end

---@param scope StructuredScope
---@param block Statement[]
---@param procedure? StructuredProcedure the function whose body it is
---@return Statement[]
return function(scope, block, procedure)
  local self = setmetatable({ scope = scope, count = 0 }, Leaving)
  if not procedure then
    return self:block(block, false)
  end
  local last_place = procedures.last_place(procedure)
  local text = ("'%s' has come to its end without a 'return'"):format(procedure.title)
  self.result, self.level = tree.variable(procedure.parameters[1]), new_level()
  block = self:block(tables.join(block, assertion(last_place, tree.number(0), text)), true)
  return with_flag(last_place, self.level, block)
end
