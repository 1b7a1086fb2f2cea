local Random = require "spec.support.random"
local rever = require "rever"
local shell = require "spec.support.shell"
local states = require "spec.support.states"

for _, engine in ipairs(states.ENGINES) do
  describe("on the " .. engine .. " engine", function()
    it("n steps one way and n the other change nothing, even in self-modifying code", function()
      local random, steps, rewritten = Random.new(1), 0, 0
      for _ = 1, 3000 do
        local state = states.random(random, 24)
        state.registers.RA = random:int(0, 25)
        local m = states.machine(state, engine)
        m:step(random:int(-200, 200))
        steps, rewritten = steps + math.abs(m.steps), rewritten + (m.CM ~= 0 and 1 or 0)
        assert.equal("limit", m:step(-m.steps))
        assert.same(state, states.of(m))
      end
      assert.is_true(steps > 30000 and rewritten > 30, "the runs must reach what they test")
    end)

    it("a fault changes nothing, however far its nanoprogram got", function()
      local random, kinds = Random.new(2), {}
      for _ = 1, 1000 do
        local state = states.random(random, 8)
        state.registers.SP, state.registers.MP = random:int(-2, 9), random:int(-2, 9)
        local m, direction = states.machine(state, engine), random:pick { -1, 1 }
        local _, fault = m:step(100 * direction)
        if fault then
          local before = m:clone()
          assert.same({ "fault", fault }, { m:step(direction) })
          assert.is_true(m == before and m.steps == before.steps)
          kinds[fault.kind] = true
        end
      end
      assert.same({ address = true, opcode = true, history = true }, kinds)
    end)

    it("CJmp reads its immediate even when RC is not positive", function()
      local m = rever.machine({ 21 }, { memory = 1, engine = engine })
      assert.equal("address", select(2, m:step()).kind)
    end)

    it("the tape stops at its limit", function()
      local m = rever.machine({ 25 }, { history = 1000, engine = engine })
      local status, fault = m:run()
      assert.same({ "fault", "history", 1000, 1000 }, { status, fault.kind, #m.history, m.steps })
    end)
  end)
end

describe("memory use #footprint #linux", function()
  local function peak_kilobytes(script)
    local result = shell.with({
      ["peak.lua"] = 'local rever = require "rever"\n'
        .. script
        .. '\nprint(io.open("/proc/self/status"):read("a"):match "VmHWM:%s*(%d+)")',
    }, "rever lua peak.lua")
    return assert(tonumber(result.out), result.err)
  end
  local TRIP =
    "local m = rever.machine { 3 }; m:step(%d); assert(m.RA == m.steps); m:step(-m.steps)"

  it("is the same for 100 million steps out and back as for 100", function()
    -- A huge page more or less is 2 MB. A log of one bit a step would be 12 MB.
    assert.is_true(peak_kilobytes(TRIP:format(100000000)) - peak_kilobytes(TRIP:format(100)) < 4096)
  end)

  it("leaves out memory that nothing touched", function()
    assert.is_true(peak_kilobytes [[
      local m = rever.machine({ 1 }, { memory = 1 << 28 })
      m.mem[(1 << 28) - 1] = 5
      assert(m:clone() == m)]] < 16 * 1024)
  end)
end)
