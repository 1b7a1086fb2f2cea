-- The space that `rever profile` reports, and its sweeps.

local json = require "dkjson"
local rever = require "rever"
local shell = require "spec.support.shell"
local text = require "spec.support.text"

local FILES = {
  ["p.rvr"] = [[
.use structured
.equ N = 2
var n = 1, x
stack s
local w[100 * N]
for i = 1, n
  push(i + 0, s)
end
delocal w[100 * N]
x := 12 / n
]],
}

local function profile(arguments)
  return shell.with(FILES, "rever profile p.rvr " .. arguments)
end

describe("the peak of space", function()
  it("counts what is in use at once, on every engine and both ways", function()
    local source =
      ".use structured\nstack s\nlocal w[%d]\nfor i = 1, 1000\npush(i + 0, s)\nend\ndelocal w[%d]"
    local program = rever.assemble(source:format(5000, 5000))
    local figures = rever.profile(program)
    assert.same(
      { stack = figures.deepest_stack, heap = 3000, arena = 5000, log = 0 },
      figures.peaks
    )
    assert.is_true(figures.peak_words > 8000 and figures.peak_words <= 8000 + figures.peaks.stack)
    local slow = rever.machine(program, { engine = "reference" })
    assert.equal(figures.peak_words, rever.profile(slow).peak_words)
    slow:run()
    local back = rever.profile(slow, { backward = true })
    assert.same({ 3000, 5000 }, { back.peaks.heap, back.peaks.arena })
  end)

  it("does not add up parts that take turns, or look past the end of a run", function()
    local program = rever.assemble [[
      .use structured
      var x
      local w[500]
      delocal w[500]
      with
        for i = 1, 2000
          x := i
        end
      do
      end
    ]]
    local figures = rever.profile(program)
    assert.same({ 500, 2000 }, { figures.peaks.arena, figures.peaks.log })
    assert.is_true(figures.peak_words < 2020)
    local m = rever.machine(program)
    m:run { steps = 70000 }
    local logged = rever.profile(program, { steps = 70000 }).peaks.log
    assert.is_true(logged > 100 and math.abs(logged - m.vars.x) <= 1)
  end)

  it("is the same from the command line, an image and Lua", function()
    local direct = json.decode(profile("--json --set n=7").out)
    local result =
      shell.with(FILES, "rever asm p.rvr -o p.rvi && rever profile p.rvi --json --set n=7")
    local figures = rever.profile(rever.assemble(FILES["p.rvr"]), { set = { n = 7 } })
    for _, other in ipairs { json.decode(result.out), figures } do
      assert.same(
        { direct.steps, direct.peak_words, direct.peaks },
        { other.steps, other.peak_words, other.peaks }
      )
    end
    assert.equal(21, direct.peaks.heap)
  end)
end)

describe("a sweep", function()
  it("has a row for each value of a variable, as single runs would give", function()
    local swept = json.decode(profile("--sweep n=3,1..2 --json").out)
    for i, value in ipairs { 3, 1, 2 } do
      local single = json.decode(profile("--json --set n=" .. value).out)
      local row = { value = value, garbage = 1, bits_erased = 32, status = "halted" }
      row.steps, row.operations, row.peak_words = single.steps, single.operations, single.peak_words
      assert.same(row, swept.rows[i])
    end
  end)

  it("varies a constant, and goes on past a value that is wrong", function()
    local result = profile "--sweep N=0..2 -o s.csv; echo $?; cat s.csv"
    local header = "1\nN,steps,operations,peak_words,garbage,bits_erased,status\n0,,,,,,error\n"
    assert.equal(header, result.out:sub(1, #header))
    assert.matches("\n1,%d+,%d+,1%d%d,1,32,halted\n2,%d+,%d+,2%d%d,1,32,halted\n$", result.out)
    text.contains(result.err, "an array has 1 to")
  end)

  it(
    "keeps its other rows where a value does not fit, and blames no name for another error",
    function()
      local files = { a = ".use structured\nvar u8 n\n", b = ".use structured\nvar n\nbogus\n" }
      local result = shell.with(files, "rever profile a --sweep n=255..256")
      assert.matches("255 .* halted\n256 +error\n$", result.out)
      result = shell.with(files, "rever profile b --sweep n=1..3")
      assert.matches("^b:3:1: error: unknown mnemonic", result.err)
    end
  )

  it("takes a label or a register in lower case, as --set does, but prefers a constant", function()
    local files = { a = "Inc DIP\n.equ mp = 1\n.rept mp\nInc RA\n.endrept\nlast: Nop\n" }
    for sweep, steps in pairs { ["ra=5"] = 3, ["last=0"] = 3, ["mp=5"] = 7 } do
      local result = shell.with(files, "rever profile a --json --sweep " .. sweep)
      assert.same({ "", 0 }, { result.err, result.status })
      assert.equal(steps, json.decode(result.out).rows[1].steps)
    end
  end)

  it("refuses a constant of a source that can be read only once", function()
    local result = shell.run "rever profile - --sweep PEBBLES=7,8 < examples/structured/pebbles.rvr"
    assert.equal(2, result.status)
    text.contains(result.err, "a constant needs the source in a file")
  end)

  it("draws the runs that end well", function()
    local result = profile "--sweep n=0..3 -o s.svg; echo $?; cat s.svg"
    assert.matches("^3\n<svg .*</svg>\n$", result.out)
    assert.equal(9, select(2, result.out:gsub("<circle", "")))
    for _, label in ipairs { ">n<", ">steps<", ">peak words<", ">n = 3<" } do
      text.contains(result.out, label)
    end
  end)

  for arguments, message in pairs {
    ["--sweep m=1..3"] = "no variable or constant 'm'",
    ["--sweep n=1..x"] = "--sweep takes NAME=1..20",
    ["--sweep n"] = "--sweep takes NAME=1..20",
    ["--sweep n=1..99999"] = "at most 10000 values",
    ["--sweep n=1 --folded"] = "no folded stacks",
    ["--sweep n=1 -o p.rvr"] = "p.rvr",
    ["-o s.csv"] = "-o needs --sweep",
  } do
    it("refuses " .. arguments, function()
      local result = profile(arguments)
      assert.is_true(result.status == 1 or result.status == 2)
      text.contains(result.err, message)
    end)
  end
end)
