-- Whole runs of Janus: a loop against 200 million steps of the plain interpreter; that loop and a real
-- program against Jana; and how the time for spelling hints grows.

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

local jana = measure.peer "REVER_JANA"
if jana then
  for _, name in ipairs { "picture", "rounds" } do
    local path = (" tools/benchmarks/programs/%s.ja"):format(name)
    local ours, theirs = "build/rever run" .. path, jana .. path
    assert(measure.output(ours) == measure.output(theirs), "Jana has another result")
    measure.compare(name .. ": our time / Jana's", measure.command(ours), measure.command(theirs))
  end
else
  print "  (set REVER_JANA to a built Jana, to compare with that)"
end

---@param count integer of variables, and of misspelt uses of them
---@return fun(): number
local function misspelt(count)
  local source = "procedure main()\n"
    .. measure.repeated(count, "int counter#\n")
    .. measure.repeated(count, "conuter# += 1\n")
  local path = measure.file(("misspelt%d.ja"):format(count), source)
  return measure.command(("build/rever asm %s 2>/dev/null"):format(path))
end

measure.compare(
  "ten times the misspelt names: time",
  misspelt(2000),
  misspelt(200),
  { at_most = 12 }
)
