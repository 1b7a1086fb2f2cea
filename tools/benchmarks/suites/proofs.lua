-- The time of a whole `rever prove`, against the minute that it has by default. With an earlier build in
-- REVER_RELEASE, also against that build's time.

local core = require "rever.core"
local measure = require "tools.benchmarks.measure"

local LIMIT = 60
local RELEASE = measure.peer "REVER_RELEASE"

---@param executable string
---@param commands string[] arguments of `rever prove`, each of which must be proved
---@return number seconds of the slowest
local function slowest(executable, commands)
  local longest = 0
  for _, arguments in ipairs(commands) do
    local start = core.now()
    assert(measure.output(executable .. " prove " .. arguments):find "^proved", arguments)
    longest = math.max(longest, core.now() - start)
  end
  return longest
end

---@param title string
---@param commands string[]
local function time(title, commands)
  local seconds = slowest("build/rever", commands)
  measure.row(title .. ": seconds", seconds, { at_most = LIMIT })
  if RELEASE then
    measure.row("  its time / the release's", seconds / slowest(RELEASE, commands), { at_most = 2 })
  end
end

---@param expressions string[] of x and y
---@param range string of y
---@return string[] commands that each is what its code computes
local function operators(expressions, range)
  local commands = {}
  for index, expression in ipairs(expressions) do
    local source = (".use structured\nvar x, y, z\nz += %s\nassert z == (%s)\n"):format(
      expression,
      expression
    )
    local path = measure.file(("operator%d.rvr"):format(index), source)
    commands[index] = ("%s --any x --any y%s --clean z"):format(path, range)
  end
  return commands
end

time(
  "the slowest comparison",
  operators({ "x < y", "x <= y", "x > y", "x >= y", "x == y", "x != y", "u32(x) < u32(y)" }, "")
)
time(
  "the slowest bitwise routine",
  operators({ "x & y", "x | y", "x ^ y", "x & 0xF0F0", "x ^ 255", "x | 5" }, "")
)
time(
  "the slowest shift",
  operators({ "x << y", "x >> y", "x >>> y", "x >> 4", "x >>> 9" }, "=0..31")
)
time("the slowest rotation", operators({ "rotl(x, y)", "rotr(x, y)", "rotl(x, 7)" }, ""))

local NETWORK = [[
.use structured
var a[4], swapped[5]
.macro order low, high, flag
    if a[low] > a[high]
        a[low] <=> a[high]
        swapped[flag] += 1
    fi swapped[flag]
.endmacro
order 0, 1, 0
order 2, 3, 1
order 0, 2, 2
order 1, 3, 3
order 1, 2, 4
assert a[0] <= a[1] && a[1] <= a[2] && a[2] <= a[3]
]]
time("a sorting network on 4 words", { measure.file("network.rvr", NETWORK) .. " --any a" })

local ROOT = [[
.use structured
var given
given += n
.include "../../examples/structured/square_root.rvr"
assert root * root + n == given && n >= 0 && n <= 2 * root
]]
time("the square root, below 2^16", { measure.file("root.rvr", ROOT) .. " --any n=0..65535" })
time(
  "the cipher and its uncall",
  { "examples/structured/cipher.rvr --any block --any key --clean secret" }
)

for _, claim in ipairs(require "tools.benchmarks.programs.claims") do
  local seconds = slowest("build/rever", { claim.arguments })
  measure.row(claim.title .. ": seconds", seconds, { at_most = LIMIT / 2 })
end
