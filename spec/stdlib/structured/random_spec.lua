-- Random programs against a direct evaluator. REVER_SEEDS asks for more of them.

local Random = require "spec.support.random"
local checker = require "rever.checker"
local evaluator = require "spec.support.evaluator"
local generator = require "spec.support.generator"
local rever = require "rever"

local SEEDS = tonumber(os.getenv "REVER_SEEDS") or 40
local REGISTERS = { "RA", "RB", "RC", "MP" }

local function machine(program, state, words)
  local m = rever.machine(words or program)
  for _, variable in ipairs(program.variables) do
    local content = state[variable.name]
    for i, word in ipairs(type(content) == "table" and content or { content }) do
      m.mem[variable.address + i - 1] = word
    end
  end
  for _, name in ipairs(REGISTERS) do
    m[name] = state[name]
  end
  return m
end

local function check(tree, random, optimise, seed)
  local source, inputs = evaluator.source(tree), evaluator.inputs(random)
  for _, name in ipairs(REGISTERS) do
    inputs[name] = random:word()
  end
  local program, context =
    rever.assemble(source, { optimise = optimise }), ("seed %d:\n%s"):format(seed, source)
  local m, finished = machine(program, inputs), machine(program, evaluator.run(tree, inputs))
  finished.IP, finished.DIP = program.halts[1], 1
  assert.same({}, checker.walk(program).findings, context)
  assert.same({ "halted" }, { m:run { steps = 1e9 } }, context)
  assert.same(finished.vars, m.vars, context)
  assert.is_true(m == finished, "garbage in " .. context)

  local bare = machine(program, inputs, program.words)
  assert.equal("limit", bare:step(m.steps))
  assert.is_true(bare == m, "the words alone differ in " .. context)

  assert.same({ "start" }, { finished:run { backward = true, steps = 1e9 } }, context)
  assert.is_true(finished == machine(program, inputs), "no way back in " .. context)
end

describe("random structured programs", function()
  for _, optimise in ipairs { true, false } do
    it(
      "compute what they mean, with no garbage, both ways; optimise = " .. tostring(optimise),
      function()
        for seed = 1, optimise and SEEDS or SEEDS // 2 do
          local random = Random.new(seed)
          check(generator.program(random), random, optimise, seed)
        end
      end
    )
  end

  it("are undone by uncall after call", function()
    local arguments = {}
    for i, name in ipairs { "g1", "g2", "k", "k", "a1" } do
      arguments[i] = { "name", name }
    end
    for seed = 1, SEEDS // 2 do
      local random = Random.new(-seed)
      local tree = generator.program(random)
      local last = #tree.procedures
      tree.main = last > 0 and { { "call", last, arguments }, { "uncall", last, arguments } } or {}
      local inputs = evaluator.inputs(random)
      assert.same(inputs, evaluator.run(tree, inputs))
      check(tree, random, true, -seed)
    end
  end)
end)
