local json = require "dkjson"
local shell = require "spec.support.shell"
local text = require "spec.support.text"

local FILES = {
  ["p.rvr"] = [[
.use "examples/extensions/routines.lua"
.macro erase
  Inc RA
  Clear RA
.endmacro
Inc DIP
gosub outer
gosub inner
Inc RA
Push RA
.halt
routine outer
  gosub inner
  gosub inner
end_routine
routine inner
  erase
end_routine
]],
}

local function by_name(rows, ...)
  local map = {}
  for _, row in ipairs(rows) do
    map[row.name] = {}
    for i, field in ipairs { ... } do
      map[row.name][i] = row[field]
    end
  end
  return map
end

describe("rever profile", function()
  it("counts steps and operations by line, macro, procedure and instruction", function()
    local result =
      json.decode(shell.with(FILES, "rever profile p.rvr --json --temperature 100").out)
    assert.same({ "halted", 29 }, { result.status, result.steps })
    assert.same({ 3, 6 }, by_name(result.lines, "steps", "operations")["p.rvr:3"])
    assert.same({ erase = { 6 }, gosub = { 12 }, routine = { 8 } }, by_name(result.macros, "steps"))
    assert.same(
      { main = { 1, 9, 29 }, outer = { 1, 8, 16 }, inner = { 3, 12, 12 } },
      by_name(result.procedures, "calls", "steps", "total_steps")
    )
    assert.same({ 4, 52 }, by_name(result.instructions, "steps", "operations").Subr)
    assert.same(
      { 2, { registers = {}, stack = 1, history = 3 }, 96 },
      { result.deepest_stack, result.garbage, result.bits_erased }
    )
    assert.near(9.1871e-20, result.joules, 1e-24)
  end)

  it("counts by paths just what it counts step by step", function()
    local mutual =
      ".use structured\nvar n = 7, x\nproc a()\nif n\nn -= 1\ncall b()\nuncall b()\ncall a()\nn += 1\n\z
        fi\nend\n\z
      proc b()\nx ^= n * 77777\nif n\nn -= 1\ncall a()\nn += 1\nfi\nend\ncall a()"
    local scratch <close> = shell.scratch { ["mutual.rvr"] = mutual }
    local runs =
      { "mutual.rvr", "mutual.rvr --steps 777777", "mutual.rvr --backward --steps 500000" }
    for name, size in pairs { calls = 20, cipher = 60, arithmetic = 2000, sort = 150, loop = 90000 } do
      scratch:write(name .. ".rvr", shell.read(("tools/benchmarks/programs/%s.rvr"):format(name)))
      table.insert(runs, ("%s.rvr -D SIZE=%d"):format(name, size))
    end
    for _, run in ipairs(runs) do
      local command = ("rever profile %s --json --engine $E; rever profile %s --folded --engine $E"):format(
        run,
        run
      )
      local expected = scratch:run("E=reference; " .. command).out
      assert.is_true(json.decode(expected).steps ^ 2 > 1e11, run)
      for _, engine in ipairs { "fast", "threaded" } do
        assert.equal(expected, scratch:run(("E=%s; %s"):format(engine, command)).out, run)
      end
    end
  end)

  it("keeps one chain for all the calls that a statement makes of a routine", function()
    local program =
      require("rever").assemble ".use structured\nvar x, y, z\nz += pow(x, y)\nz += pow(y, x)"
    local runner = require("rever.machine.run").new(program, {})
    require("rever.profiler").run(runner, function()
      return runner:run(nil, false)
    end)
    local _, chains = require("rever.core").read_profile(runner.core)
    assert.same({ 2, 124 }, { #chains, chains[1][3] })
  end)

  it("prints folded stacks, with recursion folded", function()
    assert.equal(
      "main 9\nmain;outer 8\nmain;outer;inner 8\nmain;inner 4\n",
      shell.with(FILES, "rever profile p.rvr --folded").out
    )
    assert.matches(
      "^main;fib %d+\nmain %d+\n$",
      shell.run("rever profile examples/structured/fibonacci.rvr --folded").out
    )
  end)

  it("counts all the steps under a procedure that is mutually recursive", function()
    local function procedure(name, callee)
      return ("proc %s()\nif n\nn -= 1\ncall %s()\nn += 1\nfi\nend\n"):format(name, callee)
    end
    local source = ".use structured\nvar n\n"
      .. procedure("a", "b")
      .. procedure("b", "a")
      .. "call a()"
    local function profile(n)
      return json.decode(
        shell.with({ ["p.rvr"] = source }, "rever profile p.rvr --json --set n=" .. n).out
      )
    end
    -- The outermost call of a takes the same steps of its own, however deep the calls go.
    local outermost = by_name(profile(1).procedures, "steps").a[1]
    local deep = profile(1000)
    local totals = by_name(deep.procedures, "total_steps")
    assert.same({ outermost, 3 }, { totals.a[1] - totals.b[1], #deep.stacks })
  end)

  it("charges an arithmetic routine to the line that uses it, going backward too", function()
    local result =
      shell.run "rever profile examples/structured/square_root.rvr --backward --set root=3 --set n=1"
    assert.matches("line\n[^\n]*square_root.rvr:9 ", result.out)
    text.contains(result.out, "shift_right  (")
  end)
end)

describe("rever profile of a wide call tree", function()
  ---Each level has a procedure of each name, which calls those that are given one level down.
  local function tree(depth, names, callees)
    local lines = { ".use structured", "var x, y = 3" }
    for level = 0, depth do
      for name in names:gmatch "." do
        table.insert(lines, ("proc %s%d()"):format(name, level))
        table.insert(
          lines,
          level == 0 and "x += y" or (callees:gsub(".", "call %0" .. level - 1 .. "()\n"))
        )
        table.insert(lines, "end")
      end
    end
    return { ["p.rvr"] = table.concat(lines, "\n") .. ("\ncall a%d()"):format(depth) }
  end

  it("keeps one chain for all the calls of a procedure from another #footprint #linux", function()
    local run = shell.with(tree(20, "a", "aa"), "ulimit -v 200000; rever profile p.rvr --json")
    local result = json.decode(run.out)
    local rows = by_name(result.procedures, "calls", "total_steps")
    assert.same({ "", 22, 1 << 20 }, { run.err, #result.stacks, rows.a0[1] })
    assert.equal(result.steps - by_name(result.procedures, "steps").main[1], rows.a20[2])
  end)

  it("says so when there are too many chains, and keeps the other counts exact", function()
    local scratch <close> = shell.scratch(tree(17, "ab", "ab"))
    local steps = scratch:run("rever run p.rvr --json").out:match '"steps":(%d+)'
    local result = scratch:run "rever profile p.rvr"
    text.contains(result.err, "too many chains of calls")
    assert.equal(steps, (result.out:match "halted: (%S+)":gsub(",", "")))
    text.contains(result.out, "a0  (65,536 calls; at least ")
    assert.matches(
      "^main;%.%.%.;[ab]%d+ %d+\n",
      scratch:run("rever profile p.rvr --folded | head -1").out
    )
  end)
end)

describe("rever profile of deep calls", function()
  it("needs memory in proportion to the depth #footprint #linux", function()
    local source = [[
      Inc DIP
      .lua
      asm:procedure("p1"):call()
      asm:emit ".halt"
      for i = 1, 5000 do
        local procedure = asm:procedure("p" .. i, { check = false })
        procedure:enter()
        if i < 5000 then asm:procedure("p" .. i + 1, { check = false }):call() end
        procedure:leave()
      end
      .endlua]]
    local result = shell.with({ ["p.rvr"] = source }, "ulimit -v 200000; rever profile p.rvr")
    assert.matches("p1  %(1 call; 24,997 steps with its callees%)", result.out)
  end)

  it("counts no step twice when the run faults", function()
    local files = { ["p.rvr"] = ".use structured\nvar x, y\nx += 1\ny += x\nClear RA" }
    local run = shell.with(files, "rever run p.rvr --history 0 --json").out
    local profile = shell.with(files, "rever profile p.rvr --history 0").out
    assert.equal(run:match '"steps":(%d+)', profile:match "fault: (%d+) steps")
  end)
end)
