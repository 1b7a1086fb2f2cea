-- Decides whether a claim holds for all inputs. docs/proofs.md is its manual.

local Race = require "rever.prover.race"
local Search = require "rever.prover.search"
local Solver = require "rever.prover.solver"
local core = require "rever.core"
local limits = require "rever.base.limits"
local shrink = require "rever.prover.shrink"

local prover = {}

prover.DEFAULT_SECONDS = 60
prover.MISSING_SOLVER = Solver.MISSING

local SHRINKING_SECONDS = 3
-- The search that merges starts only after the one that splits has taken this much.
local MERGING_AFTER = { runs = 8, seconds = 0.5 }
-- Its share of the time is the smaller, so that it does not much slow a proof that it cannot help.
local MERGING_SHARE = 0.5

---@class Question
---@field test Test
---@field put fun(runner: Runner, word: Chooser) sets the inputs
---@field replay fun(word: Chooser): any tries the claim on the reference engine, and gives its failure
---@field seconds number
---@field shrinking? number seconds for making a counterexample small
---@field only_merges? boolean no search that splits runs beside the one that merges
---@field poll? fun(paths: integer): boolean? true interrupts the proof
---@field on_path? fun(word: Chooser) gets the inputs of each path on which the claim holds

---@class Result
---@field verdict "proved"|"refuted"|"unknown"|"interrupted"
---@field paths integer on which the claim has been shown to hold
---@field is_census? boolean each of them is a single input
---@field is_merged? boolean each of them may stand for many that were merged
---@field failure? any what `replay` gave, if it is refuted
---@field limit? "time"|"size"|"solver" if it is unknown
---@field reason? string for that, in words
---@field notes? Diagnostic[] on where

local LATE, INTERRUPTED = {}, {}

---@param search Search
---@param limit Limit
---@param seconds number
---@return Result
local function undecided(search, limit, seconds)
  local reasons = {
    time = ("the time limit of %g second%s was reached"):format(
      seconds,
      seconds == 1 and "" or "s"
    ),
    size = ("a path has more than the limit of 2^%d operations on unknown words"):format(
      limits.proof_node_bits
    ),
    solver = ("the solver failed: %s"):format(limit.detail),
  }
  return {
    verdict = "unknown",
    paths = search.paths,
    limit = limit.name,
    reason = reasons[limit.name],
    notes = search.suspects:notes(),
  }
end

---@param search Search that has come to its end
---@param found? Counterexample
---@param question Question
---@return Result
local function conclusion(search, found, question)
  if not found and search.abandoned then
    return undecided(search, search.abandoned, question.seconds)
  elseif not found then
    return {
      verdict = "proved",
      paths = search.paths,
      is_census = search.census and search.census.is_finished,
      is_merged = search.merges,
    }
  end
  local model = shrink(search, found, question.shrinking or SHRINKING_SECONDS)
  local failure = question.replay(search:chooser(model))
  if not failure then
    local limit = { name = "solver", detail = "its counterexample does not fail when it is run" }
    return undecided(search, limit, question.seconds)
  end
  return { verdict = "refuted", paths = search.paths, failure = failure }
end

---Merging turns many easy questions into a few hard ones, and nothing tells beforehand which are
---cheaper. So a search that splits at every branch is joined by one that merges.
---@param question Question
---@param race Race
---@param first Search
---@param second Search
---@return Search search the first to decide; or if neither does, `first`
---@return Counterexample?
local function run_searches(question, race, first, second)
  local began, has_second = core.now(), question.only_merges
  race:enter(first, 1)
  while not race:is_over() do
    local search, found = race:take_turn()
    if found or search and not search.abandoned then
      return search, found
    end
    local is_due = first.runs >= MERGING_AFTER.runs and core.now() - began >= MERGING_AFTER.seconds
    if is_due and not has_second then
      has_second = true
      race:enter(second, MERGING_SHARE)
    end
  end
  return first
end

---@param question Question
---@return Result? result nil if there is no solver
function prover.decide(question)
  local search
  local race <close> = Race.new(function()
    if question.poll and question.poll(search.paths) then
      error(INTERRUPTED)
    elseif core.now() > search.deadline then
      error(LATE)
    end
  end)
  local splitting <close> = Search.new(question, race.pause, false)
  local merging <close> = Search.new(question, race.pause, true)
  search = question.only_merges and merging or splitting

  local ok, result = pcall(function()
    if not search.solver:is_there() then
      return nil
    end
    search.deadline = core.now() + question.seconds
    local winner, found = run_searches(question, race, search, merging)
    race:stop()
    search, winner.deadline = winner, math.huge
    return conclusion(winner, found, question)
  end)
  if ok then
    return result
  elseif result == LATE then
    return undecided(search, { name = "time" }, question.seconds)
  elseif result == INTERRUPTED then
    return { verdict = "interrupted", paths = search.paths }
  end
  error(result, 0)
end

---An older image does not say how it was assembled, but one without its checks has no probe that asserts.
---@param program Program
---@return string? warning if a proof of it may miss faults, because their checks were left out
function prover.caveat(program)
  local may_lack = program.is_unchecked == nil and program.frames[1] ~= nil
  for _, probe in ipairs(program.probes) do
    may_lack = may_lack and not probe.assert
  end
  if program.is_unchecked or may_lack then
    local message = "%s has no run-time checks, so a proof does not cover those of its source"
    return message:format(program.name or "the program")
  end
end

return prover
