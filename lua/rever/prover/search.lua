-- Splits all the inputs into cases, until the claim holds in each or fails in one.
--
-- A run on one model holds for all inputs that meet its conditions c1 ... cn. The solver is asked for
-- inputs that fail one of them, say ck, and those are run next. What is still open then is
--
--     those that fail one of c1 ... ck-1,  and those that meet c1 ... ck and fail a later one.
--
-- Every task thus hands all its inputs on, or settles them, and the claim is proved only when no task
-- is left. A task that takes too long comes back later with more room, so that an endless loop or a
-- hard question hides no counterexample elsewhere. Where the inputs are few, a census of them runs
-- beside the tasks, and whichever ends first decides.
--
-- A run that merges paths does so only where one of its samples (samples.lua) goes the other way. So
-- if the solver finds inputs that do, the run is made again with those too, and its tasks are void.

local Attempt = require "rever.prover.attempt"
local Case = require "rever.prover.case"
local Census = require "rever.prover.census"
local Solver = require "rever.prover.solver"
local Suspects = require "rever.prover.suspects"
local Terms = require "rever.prover.terms"
local core = require "rever.core"
local limits = require "rever.base.limits"
local samples = require "rever.prover.samples"
local tables = require "rever.stdlib.tables"

-- What a first try may take. Each later one may take GROWTH times as much.
local FIRST_STEPS, FIRST_CONDITIONS, FIRST_SECONDS, GROWTH = 1 << 21, 256, 1, 4
local FIRST_NODE_BITS, FIRST_GOALS = 13, 16
local CENSUS_ROOM = { steps = 1 << 26, conditions = math.huge, node_bits = 8 }
-- A run that merges is of use only if it ends, and one with very many operations is too hard for the solver.
local MERGING_ROOM = { steps = FIRST_STEPS, conditions = 1 << 12, node_bits = 15 }
local MERGING_NODE_BITS = 17

---Conditions, the latest first.
---@alias Chain { condition: Term, earlier?: Chain, length: integer }

---The inputs that meet `given`. It has a model of them to run, or else it is only those of them that
---fail one of the goals.
---@class Task
---@field given? Chain
---@field model? Model
---@field goals? Term[]
---@field room { steps: integer, conditions: integer, node_bits: integer } for a run
---@field seconds? number for the solver, if it has been late before
---@field samples? Model[] that the solver has found, for its run to merge paths with
---@field one_sided? table<Term, true> the conditions of that run where no sample went the other way
---@field parent? Task whose run has made it, if that has merged paths
---@field is_void? boolean its run was repeated with more samples, so it and its descendants are skipped

---@class Outcome
---@field holds? boolean nil if the run was cut short
---@field lacked? "steps"|"conditions"|"node_bits" then
---@field conditions Term[] none if it was cut short while it might have been merging
---@field one_sided? table<Term, true> as in a Task
---@field used Input[]

---@class Search
---@field test Test
---@field put fun(runner: Runner, word: Chooser) sets the inputs
---@field solver Solver
---@field terms Terms
---@field registry table<string|integer, Input>
---@field suspects Suspects
---@field origins table<Runner, Runner> its own copy of each, as a run marks the words that it may change
---@field queues table<"easy"|"hard", { first: integer, last: integer, seconds: number }>
---@field runs integer
---@field paths integer that are settled
---@field merges boolean
---@field settled Task[] the tasks that `paths` counts, if it merges
---@field census? Census
---@field deadline number
---@field abandoned? Limit the first that a task has met
---@field on_path? fun(word: Chooser)
---@field poll Pause
local Search = {}
Search.__index = Search

---@alias Chooser fun(key: string, low: integer, high: integer): Symbolic
---@alias Limit { name: "time"|"size"|"solver", detail?: string }

local FIRST_ROOM =
  { steps = FIRST_STEPS, conditions = FIRST_CONDITIONS, node_bits = FIRST_NODE_BITS }

---@param question Question
---@param poll Pause
---@param merges boolean
---@return Search
function Search.new(question, poll, merges)
  local self = { test = question.test, put = question.put, on_path = question.on_path }
  self.poll, self.merges, self.registry, self.deadline = poll, merges, {}, math.huge
  self.runs, self.paths, self.settled, self.origins = 0, 0, {}, {}
  self.terms, self.suspects = Terms.new(), Suspects.new()
  self.solver = Solver.new(self.terms, poll)
  self.census = not merges and Census.new() or nil
  self.queues =
    { easy = { first = 1, last = 0, seconds = 0 }, hard = { first = 1, last = 0, seconds = 0 } }
  return setmetatable(self, Search)
end

function Search:__close()
  self.solver:__close()
end

---@param task Task
---@return boolean whether it comes from a run that has been made again
local function is_void(task)
  while task and not task.is_void do
    task = task.parent
  end
  return task ~= nil
end

---@param chain? Chain
---@param conditions Term[]
---@param count? integer of them to add; by default all
---@return Chain?
local function extended(chain, conditions, count)
  for index = 1, count or #conditions do
    chain =
      { condition = conditions[index], earlier = chain, length = chain and chain.length + 1 or 1 }
  end
  return chain
end

---@param chain? Chain
---@return Term[]
local function listed(chain)
  local list = {}
  while chain do
    list[#list + 1], chain = chain.condition, chain.earlier
  end
  return list
end

---@param queue "easy"|"hard"
---@param task Task
function Search:add(queue, task)
  local own = self.queues[queue]
  own.last = own.last + 1
  own[own.last] = task
end

---@param queue "easy"|"hard"
---@param task Task with goals
---@param first integer
---@param last integer
function Search:add_goals(queue, task, first, last)
  if first <= last then
    self:add(queue, {
      given = extended(task.given, task.goals, first - 1),
      goals = table.move(task.goals, first, last, 1, {}),
      room = task.room,
      seconds = task.seconds,
      parent = task.parent,
    })
  end
end

---@param model Model
---@return Chooser choose its words
function Search:chooser(model)
  return function(key, low, high)
    return Case.word_in(model, self.registry[key] or { low = low, high = high })
  end
end

---@param models Model[] one to follow, and any more to merge paths with
---@param room table
---@param choose? Chooser words in the place of unknowns
---@return Outcome
function Search:try(models, room, choose)
  local function poll(case)
    local conditions, effort = case.core:size()
    self.poll()
    if effort > room.steps or conditions > room.conditions then
      error { lacked = effort > room.steps and "steps" or "conditions" }
    end
  end
  local case <close> = Case.new(room.node_bits, self.registry, models, poll)
  local function start(origin)
    self.origins[origin] = self.origins[origin] or origin:clone()
    local runner = Attempt.runner(case, self.origins[origin])
    self.put(runner, choose or function(key, low, high)
      return case:input(key, low, high)
    end)
    return runner
  end
  local ok, result = pcall(self.test, start)
  local outcome = { used = case.used, conditions = {} }
  if ok then
    outcome.holds = result
  elseif result == core.OVERFLOW then
    outcome.lacked = "node_bits"
  elseif type(result) == "table" and result.lacked then
    outcome.lacked = result.lacked
  else
    self.suspects:note_run(case, {}, {}, true)
    error(result, 0)
  end
  if not ok and models[2] then
    return outcome
  end
  local conditions, sites, one_sided = case:conditions(self.terms, self.poll)
  self.suspects:note_run(case, conditions, sites, not ok)
  outcome.conditions, outcome.one_sided = conditions, one_sided
  return outcome
end

---@param task Task
---@param outcome Outcome of its run
---@return Term[] conditions of that which the task did not have
function Search:news(task, outcome)
  local known, news = {}, {}
  for _, condition in ipairs(listed(task.given)) do
    known[condition] = true
  end
  for _, condition in ipairs(outcome.conditions) do
    if not known[condition] then
      known[condition] = true
      news[#news + 1] = condition
    end
  end
  return news
end

---@param room table
---@param lacked string
---@return table? room with more of that, if there can be more
function Search:enlarged(room, lacked)
  local larger = tables.copy(room)
  larger[lacked] = lacked == "node_bits" and room.node_bits + 2 or room[lacked] * GROWTH
  local most_bits = self.merges and MERGING_NODE_BITS or limits.proof_node_bits
  return larger.node_bits <= most_bits and larger or nil
end

---@alias Counterexample { model: Model, outcome: Outcome, room: table, samples?: Model[] }

---@param task Task whose run has shown the claim to hold
---@param models Model[] of that run
function Search:settle(task, models)
  self.paths = self.paths + 1
  if self.merges then
    table.insert(self.settled, task)
  end
  for _, model in ipairs(self.on_path and models or {}) do
    self.on_path(self:chooser(model))
  end
end

---@param task Task with a model
---@return Counterexample?
function Search:run(task)
  task.samples = task.samples or task.parent and task.parent.samples or {}
  local others = self.merges and tables.join(samples.around(task.model), task.samples) or {}
  local models = tables.join({ task.model }, others)
  local outcome = self:try(models, task.room)
  self.runs, task.one_sided = self.runs + 1, outcome.one_sided
  if outcome.holds == false then
    return { model = task.model, outcome = outcome, room = task.room, samples = others }
  end
  local news = self:news(task, outcome)
  local open =
    { given = task.given, goals = news, room = task.room, parent = self.merges and task or nil }
  -- The first rounds of a long loop make small questions, and likelier mistakes.
  local first, last = 1, outcome.lacked and FIRST_GOALS or #news
  while first <= #news do
    self:add_goals(first == 1 and "easy" or "hard", open, first, math.min(last, #news))
    first, last = last + 1, last * GROWTH
  end
  local room = outcome.lacked and self:enlarged(task.room, outcome.lacked)
  if room then
    local again = tables.copy(task)
    again.given, again.room = extended(task.given, news), room
    self:add("hard", again)
  elseif outcome.lacked then
    self.abandoned = self.abandoned or { name = "size" }
  else
    self:settle(task, models)
  end
end

---@param task Task that has been run
---@param sample Model
function Search:run_again(task, sample)
  local again = tables.copy(task)
  again.samples, task.is_void = tables.join(task.samples, { sample }), true
  self:add("easy", again)
  self.paths = 0
  for _, settled in ipairs(self.settled) do
    self.paths = self.paths + (is_void(settled) and 0 or 1)
  end
end

---@return boolean
function Search:is_done()
  local easy, hard = self.queues.easy, self.queues.hard
  return easy.first > easy.last and hard.first > hard.last
end

---@param task Task with goals
---@param goal Term
---@return boolean whether a sample that fails this one might have been merged
local function lacked_sample(task, goal)
  local run = task.parent
  return run and run.one_sided[goal] and #run.samples < samples.MOST_FOUND
end

---@param task Task with goals
---@return Counterexample?
function Search:ask(task)
  local goals, seconds = task.goals, task.seconds or FIRST_SECONDS
  if task.seconds and #goals == 1 and self:is_done() and not self.census then
    seconds = math.huge
  end
  local is_thorough = self.merges or task.seconds ~= nil
  local answer = self.solver:find(listed(task.given), goals, seconds, is_thorough)
  self.suspects:note_answer(goals, answer)
  if answer.trouble then
    self.abandoned = self.abandoned or { name = "solver", detail = answer.trouble }
  elseif answer.is_late then
    local half = #goals // 2
    task.seconds = task.seconds and half == 0 and GROWTH * seconds or seconds
    self:add_goals("hard", task, 1, half)
    self:add_goals("hard", task, half + 1, #goals)
  elseif answer.model and lacked_sample(task, goals[answer.failing]) then
    self:run_again(task.parent, answer.model)
  elseif answer.model then
    local failing = answer.failing
    task.seconds = nil
    self:add_goals("easy", task, 1, failing - 1)
    self:add_goals("easy", task, failing + 1, #goals)
    local before = extended(task.given, goals, failing - 1)
    local given = extended(before, { self.terms:negation(goals[failing]) })
    return self:run { given = given, model = answer.model, room = task.room, parent = task.parent }
  end
end

---@return Counterexample?
function Search:count_next()
  local census, began = self.census, core.now()
  local choose, chosen = census:chooser()
  local holds = self:try({ {} }, CENSUS_ROOM, choose).holds
  if holds == false then
    local model = {}
    for key, digit in pairs(chosen) do
      model[Case.registered(self.registry, key, digit.low, digit.high)] = digit.word
    end
    local room =
      { steps = CENSUS_ROOM.steps, conditions = math.huge, node_bits = limits.proof_node_bits }
    return { model = model, outcome = self:try({ model }, room), room = room }
  elseif holds and self.on_path then
    self.on_path(choose)
  end
  census:advance()
  census.seconds = census.seconds + core.now() - began
  self.census = holds and census or nil
end

---@return Counterexample?
function Search:do_next()
  local easy, hard = self.queues.easy, self.queues.hard
  local is_hard_next = easy.first > easy.last
    or hard.first <= hard.last and hard.seconds < easy.seconds
  local queue, began = is_hard_next and hard or easy, core.now()
  local task = queue[queue.first]
  queue[queue.first], queue.first = nil, queue.first + 1
  if is_void(task) then
    return nil
  end
  local found = (task.model and self.run or self.ask)(self, task)
  queue.seconds = queue.seconds + core.now() - began
  return found
end

---The two queues share the time equally, and after a first second they share it with the census.
---@return Counterexample?
function Search:find_counterexample()
  self:add("easy", { model = {}, room = self.merges and MERGING_ROOM or FIRST_ROOM })
  while not self:is_done() or self.abandoned and self.census do
    local census, spent = self.census, self.queues.easy.seconds + self.queues.hard.seconds
    local found
    if census and census.is_finished then
      self.paths, self.abandoned = census.done, nil
      return nil
    elseif not census or not self:is_done() and spent < census.seconds + FIRST_SECONDS then
      found = self:do_next()
    elseif census:is_promising(self.registry, (self.deadline - core.now()) / 2) then
      found = self:count_next()
    else
      self.census = nil
    end
    if found then
      return found
    end
  end
end

return Search
