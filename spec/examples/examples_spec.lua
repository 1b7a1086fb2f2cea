-- Every example halts and runs back, and is known here with what it must compute.

local rever = require "rever"
local shell = require "spec.support.shell"

-- For each example, some runs: registers or variables before, and after.
local RUNS = {
  ["jump.rvr"] = { { {}, { RA = 2 } } },
  ["conditional.rvr"] = {
    { { RC = 1 }, { RA = 100 } },
    { {}, { RA = 0 } },
    { { RC = -1 }, { RA = 0 } },
  },
  ["loop.rvr"] = { { {}, { RA = 0, RB = 55, RC = 0 } } },
  ["calls.rvr"] = { { {}, { RA = 6, SP = 1048575 } } },
  ["history.rvr"] = { { {}, { secret = 7, history = { 1234 } } } },
  ["macros.rvr"] = { { {}, { RA = 14, RB = 10, RC = 1 } } },
  ["extensions/times.rvr"] = { { {}, { RA = 42, RC = 0, SP = 1048575 } } },
  ["extensions/routines.rvr"] = { { {}, { RA = 34, RB = 21 } } },
  ["extensions/notation.rvr"] = { { {}, { RA = 768, RB = 4000 } } },
  ["extensions/instruction.rvr"] = { { {}, { RA = 99, RB = 0, RC = 7 } } },
  ["generators/sorting_network.lua"] = { { {}, { values = { 1, 5, 6, 10, 14, 15, 19, 20 } } } },
}

-- An extension is run by the program of the same name.
local function programs()
  local paths = {}
  for _, path in ipairs(shell.find("examples", "*")) do
    local user = path:match "^examples/(extensions/.*)%.lua$"
    paths[#paths + 1] = not (user and RUNS[user .. ".rvr"]) and path or nil
  end
  return paths
end

local function holder(m, name)
  return (name:find "^%u+$" or name == "history") and m or m.vars
end

describe("the example", function()
  for _, path in ipairs(programs()) do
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

describe("the sorting network", function()
  it("sorts every input of zeros and ones, and so every input, at widths 1 to 9", function()
    for width = 1, 9 do
      local program =
        rever.load("examples/generators/sorting_network.lua", { defines = { WIDTH = width } })
      for bits = 0, (1 << width) - 1 do
        local m, first, expected = rever.machine(program), program.symbols.values, {}
        for index = 0, width - 1 do
          m.mem[first + index], expected[index + 1] = bits >> index & 1, bits >> index & 1
        end
        table.sort(expected)
        assert.equal("halted", m:run())
        assert.same(expected, table.move(m.mem, first, first + width - 1, 1, {}))
      end
    end
  end)
end)
