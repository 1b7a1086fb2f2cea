-- Every example halts and runs back, and is known here with what it must compute.

local rever = require "rever"
local shell = require "spec.support.shell"

-- For each example, some runs: registers or variables before, and after.
local RUNS = {
  ["jump.rvr"] = { { {}, { RA = 2 } } },
  ["conditional.rvr"] = { { { RC = 1 }, { RA = 100 } }, { {}, { RA = 0 } }, { { RC = -1 }, { RA = 0 } } },
  ["loop.rvr"] = { { {}, { RA = 0, RB = 55, RC = 0 } } },
  ["calls.rvr"] = { { {}, { RA = 6, SP = 1048575 } } },
  ["history.rvr"] = { { {}, { secret = 7, history = { 1234 } } } },
}

local function holder(m, name)
  return (name:find "^%u+$" or name == "history") and m or m.vars
end

describe("the example", function()
  for _, path in ipairs(shell.find("examples", "*")) do
    local name = path:match "examples/(.*)"
    it(name .. " computes what it says, and runs back", function()
      local program = rever.load(path)
      for _, run in ipairs(assert(RUNS[name], "no expected result")) do
        local m = rever.machine(program, { output = function() end })
        for key, content in pairs(run[1]) do
          holder(m, key)[key] = content
        end
        local start = m:clone()
        assert.same({ "halted" }, { m:run { steps = 1e8 } })
        for key, content in pairs(run[2]) do
          assert.same(content, holder(m, key)[key], key)
        end
        assert.same({ "start" }, { m:run { backward = true, steps = 1e8 } })
        assert.is_true(m == start)
      end
    end)

    it(name .. " assembles to the same words from its expanded source", function()
      local expanded = shell.run("rever asm --format source " .. path).out
      local program, again = rever.load(path), rever.assemble(expanded)
      assert.same({ program.words, program.halts }, { again.words, again.halts })
    end)
  end
end)
