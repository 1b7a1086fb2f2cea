-- Measures the checker: makes every single mistake in some programs' control code, and counts how
-- many of those that derail a run it reports.

local checker = require "rever.checker"
local formats = require "rever.formats"
local rever = require "rever"

local mutation = {}

mutation.SMALL = {
  "examples/jump.rvr",
  "examples/conditional.rvr",
  "examples/loop.rvr",
  "examples/calls.rvr",
  "examples/macros.rvr",
  "examples/extensions/times.rvr",
  "examples/extensions/routines.rvr",
}
mutation.LARGE = { "examples/structured/fibonacci.rvr", "examples/structured/run_length.rvr" }

local CONTROL = { ["Jmp dNx"] = true, ["CJmp dNx"] = true, Ret = true }

---The program as one would write it by hand, with a label on every word and offsets as differences
---of labels, so that they follow when a word is dropped.
---@param program Program
---@return string[] statements
local function by_hand(program)
  local text, statements = {}, {}
  formats.source(program, function(...)
    text[#text + 1] = table.concat { ... }
  end)
  for line in table.concat(text):gmatch "[^\n]+" do
    statements[#statements + 1] = not line:find "^:" and line:match "^(.-)%s*;"
      or line:find "^[^:]" and line
      or nil
  end
  local walk = checker.walk(program)
  local function set(address, a, b, constant)
    statements[address + 2] = ("#w%d-w%d+%d"):format(a, b, constant)
  end
  for from, to in pairs(walk.words.landing_of) do
    local procedure = walk.procedures[to]
    set(from, to, from, program.words[from + 2] - (to - from))
    if procedure then
      set(from + 2, procedure.rets[1], from, 0)
      set(procedure.rets[1], to, procedure.rets[1], 2)
    else
      set(to, from, to, 2)
    end
  end
  return statements
end

local function assemble(statements, index, replacement)
  local lines = {}
  for i, statement in ipairs(statements) do
    lines[i] = ("w%d: %s"):format(i - 1, i == index and replacement or statement)
  end
  return rever.assemble(table.concat(lines, "\n"))
end

---The lines that a run executes, without those that only move the stride, and how it ends.
local function course(program, statements, rc, limit)
  local m, lines = rever.machine(program, { set = { RC = rc }, memory = #program.words + 500 }), {}
  local status = m:run {
    steps = limit,
    hook = function()
      local at = rever.locate(program, m.IP)
      local statement = at and statements[at.line] or "?"
      lines[#lines + 1] = statement ~= "Nop"
          and not statement:find " DIP$"
          and (at and at.line or "?")
        or nil
    end,
  }
  return table.concat(lines, " ") .. " " .. status
end

---@return fun(mutant: Program): boolean whether it derails, from an RC of 0 or 1 that suits the original
local function judge(sound, statements, limit)
  local expected =
    { [0] = course(sound, statements, 0, limit), course(sound, statements, 1, limit) }
  return function(mutant)
    return course(mutant, statements, 0, limit) ~= expected[0]
      or expected[1]:find "halted$" ~= nil and course(mutant, statements, 1, limit) ~= expected[1]
  end
end

---@return string[] replacements for one line
local function mistakes(statements, index)
  local statement = statements[index]
  if CONTROL[statements[index - 1]] then
    return { statement .. "+1", statement .. "-1", statement .. "+2", statement .. "-2" }
  end
  return (statement == "Nop" or statement:find "^...%sDIP$") and { "" } or {}
end

---@param paths string[]
---@return integer caught
---@return integer derailed
---@return string[] missed
function mutation.measure(paths)
  local caught, derailed, missed = 0, 0, {}
  for _, path in ipairs(paths) do
    local original = rever.load(path)
    local statements, m = by_hand(original), rever.machine(original)
    m:run()
    local sound = assemble(statements)
    assert(#checker.walk(sound).findings == 0, path)
    local derails = judge(sound, statements, 2 * m.steps + 100)
    for index = 1, #statements do
      for _, replacement in ipairs(mistakes(statements, index)) do
        local mutant = assemble(statements, index, replacement)
        if derails(mutant) then
          local found = false
          for _, finding in ipairs(checker.walk(mutant).findings) do
            found = found or not finding.is_note
          end
          derailed, caught = derailed + 1, caught + (found and 1 or 0)
          missed[#missed + 1] = not found
              and ("%s: word %d, '%s' to '%s'"):format(
                path,
                index - 1,
                statements[index],
                replacement
              )
            or nil
        end
      end
    end
  end
  return caught, derailed, missed
end

return mutation
