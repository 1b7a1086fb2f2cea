-- Frank's Schrödinger simulation against PendVM, on the first tenth of its rounds.

local measure = require "tools.benchmarks.measure"

local pendvm, path = measure.peer "REVER_PENDVM", os.getenv "REVER_SCH"
if not (pendvm and path) then
  print "  (set REVER_PENDVM to a built PendVM, and REVER_SCH to the path of sch.pal)"
  return
end

local file <close> = assert(io.open(path, "rb"))
local source, count = file:read("a"):gsub("(ADDI %$3 %-?)1001", "%1101")
assert(count == 2, "this is not the sch.pal of 1,000 rounds")
local shortened = measure.file("sch.pal", source)

local ratio, theirs, ours = measure.ratio(
  measure.command(pendvm .. " " .. shortened),
  measure.command("build/rever run --use examples/extensions/pendulum.lua " .. shortened),
  3
)
measure.row(
  "100 rounds: our speed / PendVM's",
  ratio,
  { at_least = 20 },
  ("%.1f s / %.2f s"):format(theirs, ours)
)
