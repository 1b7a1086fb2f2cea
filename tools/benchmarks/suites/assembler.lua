-- The assembler against nasm, against itself on a tenth of the input, and its start-up.

local measure = require "tools.benchmarks.measure"

---Groups of four lines: a label, two instructions, and the distance to some other label.
---@param groups integer
---@param group string a format that takes this label, the other label, and this label again
---@param header string
---@return string
local function source(groups, group, header)
  local lines = { header }
  for i = 1, groups do
    lines[i + 1] = group:format(i, i * 7919 % groups + 1, i)
  end
  return table.concat(lines)
end

local PLAIN = "L%d:\n    Swap RA,RB\n    Jmp dNx\n    #L%d-L%d-2\n"
local NASM = "L%d:\n    xchg eax,ebx\n    inc eax\n    dd L%d-L%d-2\n"
local TEXT_MACRO = ".macro hop to\nfrom: Jmp dNx\n#to-from-2\n.endmacro\n"
local LUA_MACRO = [[
.lua
asm:macro("hop", function(asm, to) asm:word(asm:expr(to) - asm:mark() - 2) end)
.endlua
]]
local CALLS = "L%d:\n    hop L%d ; from L%d\n"

local function assemble(name, text)
  return ("build/rever asm %s -o build/bench/out.hex"):format(measure.file(name, text))
end

local large = assemble("large.rvr", source(50000, PLAIN, ""))
local nasm = "nasm -f bin -o build/bench/out.bin "
  .. measure.file("large.asm", source(50000, NASM, "bits 32\n"))
measure.compare(
  "200,000 lines, 50,000 labels: time / nasm's",
  measure.command(large),
  measure.command(nasm),
  { at_most = 3 }
)
measure.row(
  "  peak memory, MB",
  measure.output("/usr/bin/time -f %M " .. large .. " 2>&1") / 1024,
  { at_most = 300 }
)

for _, case in ipairs {
  { "plain lines", PLAIN, "" },
  { "text macro calls", CALLS, TEXT_MACRO },
  { "Lua macro calls", CALLS, LUA_MACRO },
} do
  measure.compare(
    "ten times the " .. case[1] .. ": time",
    measure.command(assemble("ten.rvr", source(50000, case[2], case[3]))),
    measure.command(assemble("one.rvr", source(5000, case[2], case[3]))),
    { at_most = 12 }
  )
end

local ratio, ours, empty = measure.ratio(
  measure.command("build/rever run examples/jump.rvr", 50),
  measure.command("lua5.4 -e ''", 50)
)
measure.row(
  "start, assemble and run ten lines: time / lua5.4's",
  ratio,
  { at_most = math.max(10, 0.020 / empty) },
  ("%.1f ms / %.1f ms"):format(ours * 1e3, empty * 1e3)
)
