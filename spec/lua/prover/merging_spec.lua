-- Merged paths against exhaustive runs. The claim is that every input ends just as its own run does: with
-- the same status, steps and words. Then a fault is planted, and the claim must fall if any run changes.

local Attempt = require "rever.prover.attempt"
local Random = require "spec.support.random"
local branchy = require "spec.support.branchy"
local claims = require "rever.testing.claims"
local evaluator = require "spec.support.evaluator"
local generator = require "spec.support.generator"
local machine = require "rever.machine"
local ordinary = require "spec.support.ordinary"
local programs = require "rever.program"
local prover = require "rever.prover"
local rever = require "rever"
local states = require "spec.support.states"
local tables = require "rever.stdlib.tables"
local theorems = require "rever.prover.theorems"
local variables = require "rever.machine.variables"

local SEEDS = tonumber(os.getenv "REVER_SEEDS") or 10
-- A random program may be too hard to merge in a short time. It must still get no wrong verdict.
local SHORT_TIME, AMPLE_TIME = 2, 120
local BUDGET, MEMORY = 200000, 1 << 18
local STATUSES = { halted = 1, fault = 2, limit = 3 }

-- A subject has its machine `m`, `inputs` as { formula, lowest, highest }, the `addresses` that count, a
-- `budget` of steps, and the `seconds` for a proof.

local function put(runner, subject, word)
  for index, input in ipairs(subject.inputs) do
    variables.store(runner, input[1], word(tostring(index), input[2], input[3]))
  end
end

local function checksum(subject, status)
  local sum = { STATUSES[status] }
  for _, register in ipairs { "RA", "RB", "RC", "SP" } do
    tables.append(sum, { 3, "rotl", register, "^" })
  end
  for _, address in ipairs(subject.addresses) do
    tables.append(sum, { 3, "rotl", address, "[]", "^" })
  end
  return sum
end

local function run(subject, word)
  local runner = machine.runner(subject.m):clone "reference"
  runner.output, runner.warn = function() end, function() end
  put(runner, subject, word)
  local status = runner:run(subject.budget, false)
  return { sum = runner.core:evaluate(checksum(subject, status)), steps = runner.core:steps() }
end

-- The first input varies fastest.
local function each_input(subject, action)
  local total = 1
  for _, input in ipairs(subject.inputs) do
    total = total * (input[3] - input[2] + 1)
  end
  for number = 0, total - 1 do
    local rest = number
    action(function(_, low, high)
      local word = low + rest % (high - low + 1)
      rest = rest // (high - low + 1)
      return word
    end)
  end
end

-- The formula of an input's number, and the outcome of each by that number.
local function all_outcomes(subject)
  local formula, total, outcomes = { 0 }, 1, {}
  for _, input in ipairs(subject.inputs) do
    tables.append(formula, tables.join(input[1], { input[2], "-", total, "*", "+" }))
    total = total * (input[3] - input[2] + 1)
  end
  each_input(subject, function(word)
    outcomes[#outcomes + 1] = run(subject, word)
  end)
  return formula, outcomes
end

local function lookup(number, outcomes, field)
  local formula = { 0 }
  for index, outcome in ipairs(outcomes) do
    tables.append(formula, tables.join(number, { index - 1, "==", outcome[field], "*", "|" }))
  end
  return formula
end

local function decide(subject, number, outcomes)
  local origin = Attempt.origin(subject.m)
  local sums, steps = lookup(number, outcomes, "sum"), lookup(number, outcomes, "steps")
  return prover.decide {
    only_merges = true,
    seconds = subject.seconds,
    shrinking = 0,
    put = function(runner, word)
      put(runner, subject, word)
    end,
    test = function(start)
      local attempt = Attempt.run(start(origin), subject.budget)
      local case, before, after = attempt.case, attempt.start.core, attempt.runner.core
      local spared = before:value(tables.join({ after:steps() }, steps, { "-" }))
      return case:equal(after:value(checksum(subject, attempt.status)), before:value(sums))
        and case:equal(after:spared(), spared)
    end,
    replay = function(word)
      local runner = machine.runner(subject.m):clone "reference"
      put(runner, subject, word)
      local wanted, got = outcomes[runner.core:evaluate(number) + 1], run(subject, word)
      return got.sum ~= wanted.sum or got.steps ~= wanted.steps or nil
    end,
  }
end

local function are_alike(first, second)
  for index, outcome in ipairs(first) do
    if outcome.sum ~= second[index].sum or outcome.steps ~= second[index].steps then
      return false
    end
  end
  return true
end

local MISTAKES = { ["Inc RA"] = 4, ["Dec RA"] = 3, ["Add RA,RB"] = 12, ["Neg RA"] = 0 }

-- A copy with one wrong instruction that changes some run, if one is soon found.
local function with_fault(subject, outcomes, random)
  local program = machine.runner(subject.m).program
  for _ = 1, 200 do
    local address = random:int(1, program.halts[1])
    local mistake = MISTAKES[programs.mnemonic(program, address)]
    if mistake then
      local faulty = tables.copy(subject)
      faulty.m = subject.m:clone()
      faulty.m.mem[address] = mistake
      if not are_alike(outcomes, select(2, all_outcomes(faulty))) then
        return faulty
      end
    end
  end
end

local function count(counts, verdict, wanted, context)
  assert.is_true(
    verdict.verdict == wanted or verdict.limit == "time" or verdict.limit == "size",
    context
  )
  counts[verdict.verdict] = counts[verdict.verdict] + 1
end

local function number_of_lengths(outcomes)
  local lengths = {}
  for _, outcome in ipairs(outcomes) do
    lengths[outcome.steps] = true
  end
  return #tables.sorted_keys(lengths)
end

local function compare(subject, random, counts, context)
  local number, outcomes = all_outcomes(subject)
  local result = decide(subject, number, outcomes)
  count(counts, result, "proved", context)
  if result.verdict == "proved" then
    -- Runs of different lengths go different ways, so it has merged if it has needed fewer paths.
    counts.merged = counts.merged + (result.paths < number_of_lengths(outcomes) and 1 or 0)
    local faulty = with_fault(subject, outcomes, random)
    if faulty then
      count(counts, decide(faulty, number, outcomes), "refuted", context)
    end
  end
end

-- Each input is a variable's name, with its lowest and highest words.
local function subject_of(program, inputs, words)
  local subject = {
    m = rever.machine(program, { memory = MEMORY }),
    inputs = {},
    addresses = {},
    budget = BUDGET,
  }
  for index, input in ipairs(inputs) do
    subject.inputs[index] = { { program.symbols[input[1]], "[]" }, input[2], input[3] }
  end
  for _, variable in ipairs(program.variables) do
    for offset = 0, (variable.size or 1) - 1 do
      table.insert(subject.addresses, variable.address + offset)
    end
    for offset = 0, variable.heap and words or -1 do
      table.insert(subject.addresses, variable.heap + offset)
    end
  end
  return subject
end

local function check_all(seeds, make)
  local counts = { proved = 0, refuted = 0, unknown = 0, merged = 0 }
  for index, seed in ipairs(seeds) do
    local random = Random.new(seed)
    local source, options, inputs = make(random, seed)
    options.memory = MEMORY
    local subject = subject_of(rever.assemble(source, options), inputs, 20)
    subject.seconds = index == 1 and AMPLE_TIME or SHORT_TIME
    compare(subject, random, counts, ("seed %d:\n%s"):format(seed, source))
  end
  assert.is_true(counts.merged > 0 and counts.refuted > 0)
end

-- An easy one, so that some proof always ends, and a share of SEEDS more.
local function seeds(easy, one_in)
  local list = { easy }
  for seed = 1, SEEDS // one_in do
    list[#list + 1] = 100 + seed
  end
  return list
end

local function without_erasing(source)
  return (source:gsub("[%w%[%]& ]+ := ([^\n]+)", "marks[7] += %1"):gsub("Clear RA", "Inc RA"))
end

describe("merged paths agree with exhaustive runs, and no planted fault is proved,", function()
  it("in branches with aliases, users' pairs, stacks and the tape", function()
    check_all(seeds(4, 3), function(random, seed)
      local inputs = { { "x", -1, 4 }, { "y", 0, 2 }, { "z", 0, 2 } }
      return branchy.source(random), { unchecked = seed % 4 == 0 }, inputs
    end)
  end)

  it("in reversible programs, at the edges of words", function()
    check_all(seeds(1, 8), function(random, seed)
      local source = evaluator.source(generator.program(random, { irreversible = seed % 5 == 0 }))
      local low = math.min(random:word(), 0x7FFFFFFF - 3)
      local inputs = { { "g1", -1, 1 }, { "g2", low, low + 3 }, { "g3", 0, 2 } }
      return source, { use = seed % 4 == 0 and "extended" or nil }, inputs
    end)
  end)

  it("in functions, which log what they lose", function()
    check_all(seeds(15, 8), function(random, seed)
      local source = ordinary.program(random, seed % 3 > 0)
      return source, {}, { { "g1", -1, 3 }, { "g2", -1, 3 }, { "ga", 0, 1 } }
    end)
  end)

  it("in backward runs, as claims of reversibility make them", function()
    local counts = { proved = 0, refuted = 0, unknown = 0 }
    for seed = 1, SEEDS do
      local source = branchy.source(Random.new(seed))
      source = seed % 2 == 0 and without_erasing(source) or source
      local program = rever.assemble(source, { memory = MEMORY, unchecked = seed % 4 == 0 })
      local subject = subject_of(program, { { "x", -1, 2 }, { "y", 0, 2 } }, 0)
      local function failure(word)
        local runner = machine.runner(subject.m):clone "reference"
        runner.warn = function() end
        put(runner, subject, word)
        return (claims.reversible(machine.wrap(runner)))
      end
      local wanted = "proved"
      each_input(subject, function(word)
        wanted = failure(word) and "refuted" or wanted
      end)
      local result = prover.decide {
        only_merges = true,
        seconds = seed <= 10 and AMPLE_TIME or SHORT_TIME,
        shrinking = 0,
        test = theorems.reversible(subject.m),
        replay = failure,
        put = function(runner, word)
          put(runner, subject, word)
        end,
      }
      count(counts, result, wanted, ("seed %d:\n%s"):format(seed, source))
    end
    assert.is_true(counts.proved > 0 and counts.refuted > 0)
  end)

  it("in random words, which rewrite themselves and jump anywhere", function()
    local counts = { proved = 0, unknown = 0 }
    for index, seed in ipairs(seeds(1, 2)) do
      local random, size = Random.new(seed), 24
      local subject =
        { m = states.machine(states.random(random, size)), addresses = {}, budget = 25 }
      for address = 0, size - 1 do
        subject.addresses[address + 1] = address
      end
      subject.inputs =
        { { { "RC" }, -1, 2 }, { { "RA" }, 0, 3 }, { { random:int(0, size - 1), "[]" }, 19, 22 } }
      subject.seconds = index == 1 and AMPLE_TIME or SHORT_TIME
      count(counts, decide(subject, all_outcomes(subject)), "proved", "seed " .. seed)
    end
    assert.is_true(counts.proved > 0)
  end)
end)
