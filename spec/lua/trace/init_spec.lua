local json = require "dkjson"
local shell = require "spec.support.shell"
local text = require "spec.support.text"

local function steps(arguments)
  local list = {}
  for line in shell.run("rever trace --format jsonl " .. arguments).out:gmatch "[^\n]+" do
    list[#list + 1] = assert(json.decode(line))
  end
  return list
end

describe("rever trace", function()
  it("writes each step with what it changed", function()
    assert.same({
      step = 4,
      address = 7,
      instruction = "Swap RA,[MP]",
      file = "examples/history.rvr",
      line = 11,
      history = 0,
      registers = { CM = 0, IP = 9, DIP = 2, SP = 1048575, MP = 21, RA = 1234, RB = 0, RC = 0 },
      memory = { ["21"] = 0 },
      variables = { secret = 0 },
    }, steps("examples/history.rvr")[5])
  end)

  it("takes a range, and goes backward", function()
    local range, back =
      steps "examples/loop.rvr --from 100 --to 103", steps "examples/jump.rvr --backward --set RA=2"
    assert.same({ 3, 100, 102 }, { #range, range[1].step, range[3].step })
    assert.same({ 6, "Inc RA", 0 }, { #back, back[1].instruction, back[6].registers.RA })
  end)

  it("gives a compiled variable only the values that it has between statements", function()
    local values = {}
    for _, step in ipairs(steps "examples/structured/fibonacci.rvr --set n=4") do
      values[#values + 1] = step.variables.y
    end
    assert.same({ 1, 2, 3, 5, 8 }, values)
  end)

  it("tells what was printed after the last step", function()
    local source = '.use structured\nvar x\nx += 1\nprint "x is", x\nassert x == 3'
    text.contains(shell.with({ p = source }, "rever trace p").err, 'it printed "x is 1\\n"')
  end)

  it("ends quietly when its reader does, and reports a fault", function()
    assert.same(
      { out = "2\n", err = "", status = 0 },
      shell.with({ p = "Inc RA" }, "rever trace p | head -2 | grep -c .")
    )
    local result = shell.with({ p = "Inc DIP\nPop RA" }, "rever trace p")
    assert.equal(3, result.status)
    text.contains(result.out, "Inc DIP")
  end)
end)

describe("a trace of many arrays of run-time size", function()
  ---@return integer thousands of Lua instructions
  local function work_for(count, follow)
    local lines, work = { ".use structured", "var n = 3" }, 0
    for i = 1, count do
      table.insert(lines, ("var a%d[n]"):format(i))
    end
    debug.sethook(function()
      work = work + 1
    end, "", 1000)
    finally(debug.sethook)
    local program = require("rever").assemble(table.concat(lines, "\n"))
    local runner = require("rever.machine.run").new(program, {})
    follow(runner, function() end)
    debug.sethook()
    return work
  end

  it("takes work in proportion to their number", function()
    local recording = require "rever.trace.page.recording"
    for name, follow in pairs {
      vcd = function(runner, write)
        require("rever.trace").run(runner, 10, false, require "rever.trace.vcd"(write))
      end,
      html = function(runner, write)
        recording.write(recording.take(runner, 10, false), write, nil, { skipped = 0 })
      end,
    } do
      work_for(1, follow) -- loads the modules
      assert.is_true(work_for(200, follow) < 12 * work_for(20, follow), name)
    end
  end)
end)
