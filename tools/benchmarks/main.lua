-- Runs the suites that tools/bench was asked for. The exit status is 1 if a target is missed.

local measure = require "tools.benchmarks.measure"

local SUITES = {
  "work",
  "engine",
  "tools",
  "assembler",
  "compiler",
  "janus",
  "pendulum",
  "release",
  "checker",
  "debugger",
  "editor",
  "proofs",
  "playground",
}

local wanted = #arg > 0 and arg or SUITES
for _, name in ipairs(wanted) do
  if not package.searchpath("tools.benchmarks.suites." .. name, package.path) then
    io.stderr:write(
      ("there is no suite '%s'; there are: %s\n"):format(name, table.concat(SUITES, ", "))
    )
    os.exit(2)
  end
end

local info <close> = io.open "/proc/cpuinfo"
print(info and info:read("a"):match "model name%s*: ([^\n]*)" or "unknown processor")
for _, name in ipairs(wanted) do
  print("\n" .. name)
  require("tools.benchmarks.suites." .. name)
end
os.exit(measure.missed == 0)
