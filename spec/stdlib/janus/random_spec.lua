-- Random programs against a direct evaluator. REVER_SEEDS asks for more of them.

local Random = require "spec.support.random"
local evaluator = require "spec.support.evaluator"
local generator = require "spec.support.generator"
local janus = require "spec.support.janus"
local rever = require "rever"
local text = require "spec.support.text"

describe("random Janus programs", function()
  it("compute what they mean, with no garbage, both ways", function()
    for seed = 1, tonumber(os.getenv "REVER_SEEDS") or 30 do
      local random = Random.new(seed)
      local tree, inputs = generator.program(random, { janus = true }), evaluator.inputs(random)
      local source = janus.source(tree)
      local program = rever.assemble(".use janus\n" .. source)
      local finished = rever.machine(program, { set = evaluator.run(tree, inputs) })
      finished.IP, finished.DIP = program.halts[1], 1
      assert.is_true(text.run(program, inputs) == finished, ("seed %d:\n%s"):format(seed, source))
    end
  end)
end)
