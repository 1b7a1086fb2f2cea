-- The checker: what share of mistakes it catches and mends, and how its time grows.

local checker = require "rever.checker"
local measure = require "tools.benchmarks.measure"
local mutation = require "tools.benchmarks.mutation"
local rever = require "rever"

local MOST_MISTAKES = 60

for _, corpus in ipairs {
  { "hand-written and macro", mutation.measure(mutation.SMALL) },
  { "compiled", mutation.measure(mutation.compiled(), MOST_MISTAKES) },
} do
  local counts = corpus[2]
  local function row(title, count, target)
    local detail = ("%d of %d"):format(count, counts.derailed)
    measure.row(title .. ", %", 100 * count / counts.derailed, { at_least = target }, detail)
  end
  row(("derailing mistakes caught in %s code"):format(corpus[1]), counts.caught, 95)
  row("  with exactly one finding", counts.single, 90)
  row("  mended by the first fix", counts.mended, 90)
  for _, failure in ipairs(counts.failures) do
    print("    not mended: " .. failure)
  end
end

local function checking(count)
  local program = rever.assemble(
    ('.use "examples/extensions/times.lua"\nInc DIP\n.rept %d\ntimes 2\nInc RA\nend_times\n.endrept'):format(
      count
    ),
    { unchecked = true }
  )
  return measure.action(function()
    checker.walk(program)
  end)
end
measure.compare("ten times the program: time", checking(5000), checking(500), { at_most = 12 })
