-- Makes a counterexample small. Each input is moved towards zero as far as the claim still fails: first
-- by runs, which may find a shorter path, and then by the solver, which can move several together.

local Case = require "rever.prover.case"
local core = require "rever.core"
local property = require "rever.testing.property"
local tables = require "rever.stdlib.tables"

local LATE = {}

---@param search Search
---@param found Counterexample
---@param deadline number
---@return Counterexample
local function by_runs(search, found, deadline)
  local used, domains, words = found.outcome.used, {}, {}
  for index, input in ipairs(used) do
    domains[index] = property.range(input.low, input.high)
    words[index] = Case.word_in(found.model, input)
  end
  local function test(candidate)
    if core.now() >= deadline then
      error(LATE)
    end
    local model = {}
    for index, input in ipairs(used) do
      model[input] = candidate[index]
    end
    local outcome = search:try(tables.join({ model }, found.samples or {}), found.room)
    if outcome.holds == false then
      found = { model = model, outcome = outcome, room = found.room, samples = found.samples }
      return true
    end
  end
  local ok, problem = pcall(property.shrink, domains, test, words, true)
  if not ok and problem ~= LATE then
    error(problem, 0)
  end
  return found
end

---@param search Search
---@param found Counterexample
---@param deadline number
---@return Model
local function by_solver(search, found, deadline)
  local model, given = found.model, found.outcome.conditions
  for _, input in ipairs(found.outcome.used) do
    local simplest, last = property.simplest(input.low, input.high), #given + 1
    local function within(distance)
      local low, high =
        math.max(simplest - distance, input.low), math.min(simplest + distance, input.high)
      return search.terms:bounded(input, low, high)
    end
    local too_near, near_enough = -1, math.abs(Case.word_in(model, input) - simplest)
    while near_enough - too_near > 1 and core.now() < deadline do
      local distance = too_near < 0 and 0 or (too_near + near_enough) // 2
      given[last] = within(distance)
      local better = search.solver:find(given, {}, deadline - core.now()).model
      if better then
        model, near_enough = better, math.abs(better[input] - simplest)
      else
        too_near = distance
      end
    end
    given[last] = within(near_enough)
  end
  return model
end

---@param search Search
---@param found Counterexample
---@param seconds number to spend on it
---@return Model
return function(search, found, seconds)
  local start = core.now()
  found = by_runs(search, found, start + seconds / 2)
  local model = by_solver(search, found, start + seconds)
  -- A failure may rest on more than the conditions of its path.
  local still_fails = model == found.model
    or search:try(tables.join({ model }, found.samples or {}), found.room).holds == false
  return still_fails and model or found.model
end
