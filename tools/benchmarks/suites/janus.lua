-- A whole `rever run` of a Janus loop, against 200 million steps of the plain interpreter.

local machines = require "tools.benchmarks.machines"
local measure = require "tools.benchmarks.measure"

local plain, steps = machines.plain(machines.load("loop", 20000000))

measure.compare(
  "a million rounds / 200 million plain steps",
  measure.command "build/rever run tools/benchmarks/programs/rounds.ja",
  function()
    return plain() * 200e6 / steps
  end,
  { at_most = 1 }
)
