-- Measures the checker. It makes single mistakes in some programs' control code, and of those that
-- derail a run, counts how many are reported, and how many the first fix mends.

local checker = require "rever.checker"
local formats = require "rever.listing.formats"
local programs = require "rever.program"
local rever = require "rever"

local mutation = {}

mutation.SMALL = {
  "examples/jump.rvr",
  "examples/conditional.rvr",
  "examples/loop.rvr",
  "examples/calls.rvr",
  "examples/history.rvr",
  "examples/macros.rvr",
  "examples/extensions/instruction.rvr",
  "examples/extensions/notation.rvr",
  "examples/extensions/times.rvr",
  "examples/extensions/routines.rvr",
}

---@return string[] paths of all the other examples
function mutation.compiled()
  local paths = {}
  local list <close> =
    assert(io.popen "ls examples/structured/* examples/janus/* examples/generators/*")
  for path in list:lines() do
    paths[#paths + 1] = path
  end
  return paths
end

---A program as one would write it by hand: one word a line, each with a label, and offsets as
---differences of labels, so that they follow when a word is dropped.
---@class Listing
---@field head string[] the definitions of its instructions
---@field [integer] { label?: string, text: string, word?: integer, offset?: table }

---@param program Program
---@return Listing
local function by_hand(program)
  local pieces, listing = {}, { head = {} }
  formats.source(program, function(...)
    pieces[#pieces + 1] = table.concat { ... }
  end)
  for line in table.concat(pieces):gmatch "[^\n]+" do
    if line:find "^%.instruction" then
      table.insert(listing.head, line)
    elseif not line:find "^:" then
      local text = line:match "^(.-)%s*;" or line
      listing[#listing + 1] = { label = "w" .. #listing, text = text, word = #listing }
    end
  end
  local check = checker.walk(program)
  local function set(owner, to, from, constant)
    listing[owner + 2].offset = { to, from, constant }
    listing[owner + 2].text = ("#w%d-w%d%+d"):format(to, from, constant)
  end
  for from, to in pairs(check.words.landing_of) do
    local procedure = check.procedures[to]
    set(from, to, from, program.words[from + 2] - (to - from))
    if procedure then
      set(from + 2, procedure.rets[1], from, 0)
      set(procedure.rets[1], to, procedure.rets[1], 2)
    elseif check.words:is_jump(to) then
      set(to, from, to, 2)
    end
  end
  return listing
end

---@param listing Listing
---@param index integer
---@param action "replace"|"insert"|"delete"
---@param text? string
---@return Listing
local function edited(listing, index, action, text)
  local copy, old = table.move(listing, 1, #listing, 1, { head = listing.head }), listing[index]
  if action == "insert" then
    table.insert(copy, index, { text = text })
  else
    copy[index] = { label = old.label, word = old.word, text = action == "replace" and text or "" }
  end
  return copy
end

---@param listing Listing
---@return Program
---@return table<integer, integer> index in the listing, by address
local function assemble(listing)
  local lines, index_of, address = { table.unpack(listing.head) }, {}, 0
  for index, line in ipairs(listing) do
    lines[#lines + 1] = (line.label and line.label .. ": " or "") .. line.text
    if line.text ~= "" then
      index_of[address], address = index, address + 1
    end
  end
  return rever.assemble(table.concat(lines, "\n")), index_of
end

local function is_stride_word(text)
  return text == "Nop" or text == "Inc DIP" or text == "Dec DIP"
end

---Follow a run by the words of the original that it executes, but for those that only set the stride.
---@param listing Listing
---@param rc integer
---@param limit integer steps
---@param expected? (integer|string)[] the run is given up once it differs
---@return (integer|string)[] course with the status last
local function course_of(listing, rc, limit, expected)
  local program, index_of = assemble(listing)
  local m = rever.machine(program, { set = { RC = rc }, memory = #program.words + 5000 })
  local course = {}
  local status = m:run {
    steps = limit,
    hook = function()
      local line = listing[index_of[m.IP]]
      if not line or not is_stride_word(line.text) then
        course[#course + 1] = line and line.word or "?"
        return expected and course[#course] ~= expected[#course]
      end
    end,
  }
  course[#course + 1] = status
  return course
end

---@param original Listing
---@param limit integer
---@return fun(listing: Listing): boolean whether it runs alike, from RC = 0 and, if that halts, 1
local function judge(original, limit)
  local expected = { [0] = course_of(original, 0, limit), course_of(original, 1, limit) }
  assert(expected[0][#expected[0]] == "halted")
  return function(listing)
    for rc = 0, expected[1][#expected[1]] == "halted" and 1 or 0 do
      local course = course_of(listing, rc, limit, expected[rc])
      if #course ~= #expected[rc] or course[#course] ~= "halted" then
        return false
      end
    end
    return true
  end
end

---@param listing Listing
---@return { index: integer, action: string, text?: string }[]
local function mistakes_in(listing)
  local list = {}
  for index, line in ipairs(listing) do
    local function add(action, text)
      list[#list + 1] = { index = index, action = action, text = text }
    end
    if line.offset then
      local to, from, constant = table.unpack(line.offset)
      for _, wrong in ipairs { constant + 1, constant - 1, constant + 2, constant - 2 } do
        add("replace", ("#w%d-w%d%+d"):format(to, from, wrong))
      end
      if math.abs(constant) == 2 then
        add("replace", ("#w%d-w%d%+d"):format(to, from, -constant))
      end
      add("replace", ("#w%d-w%d%+d"):format(from, to, constant))
    elseif is_stride_word(line.text) then
      add "delete"
      add("insert", line.text)
      if line.text ~= "Nop" then
        add("replace", line.text == "Inc DIP" and "Dec DIP" or "Inc DIP")
      end
    end
  end
  return list
end

---@param program Program
---@return Finding[] findings without the notes
local function errors_in(program)
  local errors = {}
  for _, finding in ipairs(checker.walk(program).findings) do
    errors[#errors + 1] = not finding.is_note and finding or nil
  end
  return errors
end

---Apply a finding's fix to the text, as a user would.
---@param mutant Listing
---@param finding Finding
---@return Listing
local function fixed(mutant, finding)
  local program, index_of = assemble(mutant)
  local is_immediate = finding.edit == "replace" and not programs.mnemonic(program, finding.address)
  local text = is_immediate and "#" .. finding.fix or finding.fix
  return edited(mutant, index_of[finding.address], finding.edit, text)
end

---@class MutationCounts
---@field derailed integer
---@field caught integer
---@field single integer with exactly one finding
---@field mended integer after the first fix there is no finding, and the run is as the original's
---@field failures string[] those not caught or not mended

---@param path string
---@param most integer mistakes to try, evenly spread
---@param counts MutationCounts
local function measure_one(path, most, counts)
  local original = rever.load(path)
  local listing, m = by_hand(original), rever.machine(original, { output = function() end })
  m:run()
  local words = table.concat(assemble(listing).words, " ")
  assert(#errors_in((assemble(listing))) == 0, path)
  local runs_alike, mistakes = judge(listing, 2 * m.steps + 100), mistakes_in(listing)
  local function is_mended(candidate)
    local program = assemble(candidate)
    return table.concat(program.words, " ") == words
      or #errors_in(program) == 0 and runs_alike(candidate)
  end
  local tried = math.min(#mistakes, most)
  for number = 0, tried - 1 do
    local mistake = mistakes[number * #mistakes // tried + 1]
    local mutant = edited(listing, mistake.index, mistake.action, mistake.text)
    if not runs_alike(mutant) then
      local errors = errors_in((assemble(mutant)))
      local mended = errors[1] and errors[1].edit and is_mended(fixed(mutant, errors[1]))
      counts.derailed, counts.caught = counts.derailed + 1, counts.caught + (errors[1] and 1 or 0)
      counts.single = counts.single + (#errors == 1 and 1 or 0)
      counts.mended = counts.mended + (mended and 1 or 0)
      if not mended then
        counts.failures[#counts.failures + 1] = ("%s: word %d, '%s': %s '%s': %s"):format(
          path,
          mistake.index - 1,
          listing[mistake.index].text,
          mistake.action,
          mistake.text or "",
          errors[1] and errors[1].address .. ": " .. errors[1].message or "no finding"
        )
      end
    end
  end
end

---@param paths string[]
---@param most? integer mistakes to try in each; by default, all
---@return MutationCounts
function mutation.measure(paths, most)
  local counts = { derailed = 0, caught = 0, single = 0, mended = 0, failures = {} }
  for _, path in ipairs(paths) do
    measure_one(path, most or math.maxinteger, counts)
  end
  return counts
end

return mutation
