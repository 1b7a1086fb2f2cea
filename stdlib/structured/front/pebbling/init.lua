-- `pebble x for N using K`, which runs N rounds of a step with room for K copies of its state, x.
--
-- plan.lua works out the moves, as tables that become hidden globals. One recursive procedure plays them. It
-- starts from the state that is in x, leaves its result in checkpoint[level], and uses those above as
-- scratch:
--
--     with STEP do
--         if game > 0:  checkpoint[level] += x  else:  USE  fi
--     end
--     for leg = first[game], first[game + 1] - 1
--         x <=> checkpoint[level];  play ahead[leg] at level + 1;  x <=> checkpoint[level]
--         checkpoint[level] <=> checkpoint[level + 1]
--         play behind[leg] backward at level + 1
--     end
--
-- The procedure is made of a piece (build/with.lua), so the step may use the locals around it.

local alias = require "rever.stdlib.structured.forms.alias"
local effects = require "rever.stdlib.structured.front.ordinary.effects"
local plans = require "rever.stdlib.structured.front.pebbling.plan"
local statements = require "rever.stdlib.structured.forms.statements"
local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"
local with = require "rever.stdlib.structured.front.build.with"

local pebbling = {}

-- Planning takes seconds beyond this.
local MOST_ROUNDS = 10000000

---One variable of the state.
---@alias Checkpointed { name: Value, checkpoints: Value, variable: StructuredVariable }

---@param scope StructuredScope
---@param values integer[]
---@return Value name of a hidden global array with those values
local function hidden_table(scope, values)
  local name = scope.asm:label "plan"
  local variable = scope:helper("global", name.name)
  variable.values = values[1] and values or { 0 }
  variable.size, variable.sizes = #variable.values, { #variable.values }
  scope.variables[name.name] = variable
  return name
end

---The names that the generated code has in common.
---@class PebbleGame
---@field asm table
---@field build table
---@field state Checkpointed[]
---@field game Value
---@field level Value
---@field piece Piece
local Game = {}
Game.__index = Game

---@param number Value|integer of the game
---@param is_backward? boolean
function Game:play(number, is_backward)
  local asm = self.asm
  local body = asm:capture(function()
    asm:emit(
      statements.item({ form = "shared", piece = self.piece, backward = is_backward }, asm:place())
    )
  end)
  self.build:local_(self.game, number, body)
end

---@param number Value
---@param is_backward? boolean
function Game:play_above(number, is_backward)
  self.build:add(self.level, 1)
  self:play(number, is_backward)
  self.build:sub(self.level, 1)
end

---@param item Statement
function Game:move(item)
  local asm, s = self.asm, self.build
  local function save()
    for _, each in ipairs(self.state) do
      local method = each.variable.type == types.bool and "xor" or "add"
      s[method](s, each.checkpoints[self.level], each.name)
    end
  end
  local use = asm:capture(function()
    s:if_(self.game:gt(0), save, item.body)
  end)
  asm:emit(statements.item({ form = "with", compute = item.compute, body = use }, asm:place()))
end

---@param ahead Value
---@param behind Value
function Game:leg(ahead, behind)
  local s, level = self.build, self.level
  local function exchange_with_state()
    for _, each in ipairs(self.state) do
      s:swap(each.name, each.checkpoints[level])
    end
  end
  exchange_with_state()
  self:play_above(ahead)
  exchange_with_state()
  for _, each in ipairs(self.state) do
    s:swap(each.checkpoints[level], each.checkpoints[level + 1])
  end
  self:play_above(behind, true)
end

---@param count integer of checkpoints
---@param index integer the first variable of the state that has none yet
---@param produce fun() the code inside them
function Game:with_checkpoints(count, index, produce)
  local each, s = self.state[index], self.build
  if not each then
    return produce()
  end
  local shape = { count }
  for level = 1, #(each.variable.sizes or {}) do
    shape[level + 1] = s:size(each.name, level - 1)
  end
  local body = self.asm:capture(function()
    self:with_checkpoints(count, index + 1, produce)
  end)
  s:local_array(each.checkpoints, { shape = shape }, nil, body, { type = each.variable.type.name })
end

---@param scope StructuredScope
---@param item Statement
---@param state Checkpointed[]
---@param rounds integer
---@param pebbles integer
---@return table code
local function game_for(scope, item, state, rounds, pebbles)
  local asm, plan = scope.asm, plans.make(rounds, pebbles)
  local self = setmetatable({ asm = asm, build = scope.program.known.build, state = state }, Game)
  self.game, self.level, self.piece = asm:label "game", asm:label "level", with.new_piece "pebble"
  self.piece.once_resolved = pebbling.hide
  local first, ahead = hidden_table(scope, plan.first), hidden_table(scope, plan.ahead)
  local behind = hidden_table(scope, plan.behind)
  with.fill_piece(
    self.piece,
    asm:capture(function()
      self:move(item)
      self.build:for_(asm:label "leg", first[self.game], first[self.game + 1] - 1, function(leg)
        self:leg(ahead[leg], behind[leg])
      end)
    end)
  )
  return asm:capture(function()
    self:with_checkpoints(pebbles, 1, function()
      self.build:local_(
        self.level,
        0,
        asm:capture(function()
          self:play(plan.whole)
        end)
      )
    end)
  end)
end

---@param scope StructuredScope
---@param item Statement
---@param pebble Statement gets its `state`
---@return Checkpointed[]? state nil after an error
local function state_of(scope, item, pebble)
  local state = {}
  for i, name in ipairs(item.state) do
    local reference = scope:anything(name, item.place)
    if reference == tree.WRONG then
      return nil
    elseif reference.form ~= "variable" or tree.is_stack(reference) then
      local message = "a checkpoint holds variables, arrays and records, and '%s' is none of those"
      return scope:fail(item.place, name, message, scope.asm:show(name))
    end
    pebble.state[i] = reference
    state[i] =
      { name = name, variable = reference.variable, checkpoints = scope.asm:label "checkpoints" }
  end
  return state
end

---@param scope StructuredScope
---@param item Statement
---@param pebble Statement with the item's numbers and blocks resolved; it gets its `state`
---@return table? code of the whole game; nil after an error
function pebbling.expand(scope, item, pebble)
  local place, state = item.place, state_of(scope, item, pebble)
  local rounds, pebbles = tree.fold(pebble.rounds).number, tree.fold(pebble.pebbles).number
  if not state or pebble.rounds == tree.WRONG or pebble.pebbles == tree.WRONG then
    return nil
  elseif not rounds or not pebbles then
    local message = "the moves are planned as the program is assembled, so this must be a constant"
    return scope:fail(place, rounds and item.pebbles or item.rounds, message)
  elseif rounds < 1 or rounds > MOST_ROUNDS then
    return scope:fail(
      place,
      item.rounds,
      "'pebble' runs 1 to %d rounds, not %d",
      MOST_ROUNDS,
      rounds
    )
  elseif pebbles < plans.fewest_pebbles(rounds) then
    local message = "too few checkpoints: it takes %d to run %d round%s, and there %s %d"
    local plural, verb = rounds == 1 and "" or "s", pebbles == 1 and "is" or "are"
    return scope:fail(
      place,
      item.pebbles,
      message,
      plans.fewest_pebbles(rounds),
      rounds,
      plural,
      verb,
      pebbles
    )
  elseif math.min(rounds, pebbles) > scope.asm.options.memory // 8 then
    return scope:fail(
      place,
      item.pebbles,
      "so many checkpoints do not fit in memory; --memory gives more"
    )
  elseif
    not with.can_share(scope.asm, item.compute) or not with.can_share(scope.asm, item.body)
  then
    return scope:fail(
      place,
      nil,
      "plain code in a 'pebble' cannot have jumps, labels or any use of SP"
    )
  end
  local code
  scope.asm:at(place, function()
    code = game_for(scope, item, state, rounds, math.min(rounds, pebbles))
  end)
  return code
end

---Keep the debugger and coverage away from the statements and variables of the game itself.
---@param block Statement[] resolved: the whole game, or the body of its procedure
function pebbling.hide(block)
  for _, statement in ipairs(block) do
    statement.hidden = true
    for _, ending in pairs { statement.entry, statement.exit } do
      ending.is_unseen = true
    end
    if statement.variable then
      statement.variable.hidden = true
    end
    for i, argument in ipairs(statement.arguments or {}) do
      statement.callee.parameters[i].hidden = argument.variable.hidden
    end
    pebbling.hide(statement.body or {}) -- the user's STEP and USE are in `compute` and `orelse`
  end
end

---Each move undoes its step, and only the state goes on to the next round. So the step may change nothing
---else.
---@param scope StructuredScope
---@param pebble Statement
function pebbling.check_changes(scope, pebble)
  local may_change = {}
  for _, reference in ipairs(pebble.state) do
    if alias.is_among(may_change, reference.variable) then
      local message = "'%s' may be the same variable as another of this state"
      scope:fail(pebble.place, nil, message, reference.variable.title)
    end
    may_change[reference.variable] = true
  end
  statements.each(pebble.body, function(statement)
    effects.each_change(statement, function(variable)
      if may_change[variable] then
        local message =
          "this changes '%s', which the code after the 'do' of a 'pebble' may only read"
        scope:fail(statement.place, nil, message, variable.title)
      end
    end)
  end)
  statements.each(pebble.compute, function(statement)
    if statement.variable then
      may_change[statement.variable] = true
    end
    effects.each_change(statement, function(variable)
      if not may_change[variable] then
        local message =
          "this changes %s, which the next round would not see, as no checkpoint holds it"
        local what = variable.title and not variable.hidden and ("'%s'"):format(variable.title)
        scope:fail(statement.place, nil, message, what or "a register, a global or the input")
      end
    end)
  end)
end

return pebbling
