-- Random ordinary code against a plain interpreter of it.

local Random = require "spec.support.random"
local ordinary = require "spec.support.ordinary"
local rever = require "rever"
local shell = require "spec.support.shell"

local SEEDS = tonumber(os.getenv "REVER_SEEDS") or 8

local function inputs_from(random)
  local function small()
    return random:chance(10) and random:word() or random:int(-2, 4)
  end
  return { g1 = small(), g2 = small(), ga = { small(), small(), small(), small() } }
end

local function words(list)
  return { table.unpack(list) }
end

describe("random ordinary code", function()
  for _, is_clean in ipairs { true, false } do
    it(
      is_clean and "in a 'with' leaves nothing behind" or "elsewhere uses the history tape",
      function()
        for seed = 1, is_clean and SEEDS or SEEDS // 2 do
          local random = Random.new(seed)
          local source, interpret = ordinary.program(random, is_clean)
          local program, about =
            rever.assemble(source, { optimise = seed % 4 > 0 }),
            ("seed %d:\n%s"):format(seed, source)
          for _ = 1, 4 do
            local inputs = inputs_from(random)
            local m = rever.machine(program, { set = inputs })
            local start, status, fault = m:clone(), m:run { steps = 1e9 }
            assert.equal(
              "halted",
              status,
              fault and fault.line .. ": " .. fault.message .. "\n" .. about
            )
            assert.same(interpret(inputs), words(m.vars.seen), about)
            if is_clean then
              assert.clean(start, { "seen" })
            end
            assert.equal("start", (m:run { backward = true, steps = 1e9 }))
            assert.is_true(m == start, about)
          end
        end
      end
    )
  end

  it("is as its forms declare after every pass", function()
    local source = ordinary.program(Random.new(3), true)
    local options = { name = "p" }
    function options.on_stage(name, describe)
      assert.is_true(#describe() > 0, name)
    end
    for _, text in ipairs { source, shell.read "examples/structured/pebbles.rvr" } do
      assert(require("rever.asm").assemble(text, options))
    end
  end)

  it("is undone by the text that 'rever invert' writes", function()
    for seed = 1, SEEDS // 4 do
      local random = Random.new(-seed)
      local source, interpret = ordinary.program(random, true)
      local result, inputs =
        shell.with({ ["p.rvr"] = source }, "rever invert p.rvr"), inputs_from(random)
      assert.equal(0, result.status, result.err)
      inputs.seen = interpret(inputs)
      local m = rever.machine(rever.assemble(result.out), { set = inputs })
      assert.equal("halted", (m:run { steps = 1e9 }))
      assert.same({ 0, 0, 0, 0, 0, 0 }, words(m.vars.seen), result.out)
    end
  end)
end)
