-- spec/data/steps.jsonl comes from a separate, literal model of the machine.

local json = require "dkjson"
local states = require "spec.support.states"

describe("the conformance cases", function()
  for _, engine in ipairs(states.ENGINES) do
    it("hold on the " .. engine .. " engine", function()
      local number = 0
      for line in io.lines "spec/data/steps.jsonl" do
        number = number + 1
        local case = json.decode(line, 1, nil, nil, nil)
        local m = states.machine(case.before, engine)
        local status, fault = m:step(case.step)
        assert.same(
          { case.fault and "fault" or "limit", case.taken, case.after, case.fault },
          { status, m.steps, states.of(m), fault and fault.kind },
          "case " .. number
        )
      end
      assert.equal(520, number)
    end)
  end
end)
