-- The checker: what share of mistakes it catches, and how its time grows.

local checker = require "rever.checker"
local measure = require "tools.benchmarks.measure"
local mutation = require "tools.benchmarks.mutation"
local rever = require "rever"

for _, corpus in ipairs {
  { "hand-written and macro", mutation.SMALL },
  { "compiled", mutation.LARGE },
} do
  local caught, derailed, missed = mutation.measure(corpus[2])
  measure.row(
    ("derailing mistakes caught in %s code, %%"):format(corpus[1]),
    100 * caught / derailed,
    { at_least = 95 },
    ("%d of %d"):format(caught, derailed)
  )
  for _, mistake in ipairs(missed) do
    print("    missed " .. mistake)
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
