-- Scenarios to copy. Run them from the top folder:  rever test examples/scenarios

local rever = require "rever"

describe("the summing loop", function()
  local program = rever.load "examples/loop.rvr"

  it("adds 1 to 10, in 133 steps", function()
    assert.halts(program, { RB = 55 })
    assert.halts_within(program, 133)
  end)

  it("changes RB and nothing else", function()
    assert.is.clean(program, { "RB" })
  end)

  it("runs back from its outputs alone", function()
    assert.is.reversible(program)
  end)

  it("passes through each triangular number", function()
    local m, round = rever.machine(program), 0
    while m:run { stop_at = "exit" } == "stopped" do
      round = round + 1
      assert.equal(round * (round + 1) // 2, m.RB)
    end
    assert.equal(10, round)
  end)

  it("takes as many CJmp steps as it should", function()
    local count = 0
    rever.machine(program):run {
      hook = function(m)
        count = count + (m.mem[m.IP] == 21 and 1 or 0)
      end,
    }
    assert.equal(20, count)
  end)
end)

describe("overwriting a word", function()
  it("leaves garbage on the tape", function()
    assert.is_not.clean(rever.load "examples/history.rvr", { "secret" })
  end)
end)

describe("a Pop with nothing pushed", function()
  it("faults", function()
    assert.faults(rever.assemble "Inc DIP\nPop RA", "address")
  end)
end)
