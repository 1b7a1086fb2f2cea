-- The checker: walks a program (walk.lua), looks for the fix of each mistake (repair.lua), and puts
-- what it finds into words.

local Walk = require "rever.checker.walk"
local diagnostics = require "rever.source.diagnostics"
local edits = require "rever.checker.edits"
local names = require "rever.expression.names"
local programs = require "rever.program"

local checker = {}

---@class Finding
---@field address integer
---@field kind string
---@field message string
---@field edit? "replace"|"insert"|"delete" what the fix does at the address
---@field fix? string the immediate or the line to put there
---@field shows_at? integer the address of its symptom
---@field remark? { address: integer, message: string }
---@field is_note? boolean

---@class Check
---@field words Words
---@field findings Finding[]
---@field rails table<integer, table<integer, true>> the states that were meant: by IP, the DIPs
---@field computed? boolean some DIP could not be followed
---@field procedures table<integer, table> by the address of their Subr, if there is no finding

local WRONG_OFFSET = {
  departure = { kind = "landing", message = "this jump misses its landing" },
  landing = { kind = "stride", message = "this landing does not restore the stride" },
  ["return"] = { kind = "return", message = "the return does not restore the stride" },
  ret = { kind = "return", message = "this Ret does not return to its caller" },
}

---@param draft Draft
---@param offset Offset
---@param labels table<integer, string[]>
---@return string text with labels where the source has them
local function offset_text(draft, offset, labels)
  local to, from = labels[edits.origin(draft, offset.to)], labels[edits.origin(draft, offset.from)]
  if not to or not from then
    return tostring(offset.to - offset.from + offset.constant)
  end
  local constant = offset.constant ~= 0 and ("%+d"):format(offset.constant) or ""
  return names.display(to[1] .. "-" .. from[1] .. constant)
end

---@param repair Repair
---@param finding Finding gets its kind, message and fix
---@param labels table<integer, string[]>
local function describe_offset(repair, finding, labels)
  local words, offset = repair.before.words, repair.edit.offset
  local wrong, cause = WRONG_OFFSET[offset.role], ""
  if offset.role == "departure" and words.landing_of[offset.from] then
    cause = ("with DIP = %d here, "):format(-offset.constant)
  end
  finding.kind, finding.fix = wrong.kind, offset_text(words.program, offset, labels)
  finding.message = ("%s%s; this immediate should be %s"):format(cause, wrong.message, finding.fix)
  finding.remark = repair.rival
    and {
      address = edits.origin(words.program, repair.rival.address),
      message = "if the jump is meant to go the other way, change this one instead, to "
        .. offset_text(words.program, repair.rival.offset, labels),
    }
end

---@param repair Repair
---@param finding Finding gets its kind, message and fix
---@param labels table<integer, string[]>
local function describe_word(repair, finding, labels)
  local edit, symptom = repair.edit, repair.symptom
  local advice = ("this should be '%s'"):format(edit.word)
  if edit.word == "CJmp dNx" then
    advice = "where it may, land on 'CJmp dNx'"
  elseif edit.action == "insert" then
    local label = labels[finding.address] and " and its label" or ""
    advice = ("put '%s' before this line%s"):format(edit.word, label)
  elseif edit.action == "delete" then
    advice = ("take this '%s' out"):format(edit.word)
  end
  finding.kind, finding.fix = symptom.kind, edit.action ~= "delete" and edit.word or nil
  if symptom.address == edit.address then
    finding.message = ("%s; %s"):format(symptom.message, advice)
  else
    finding.message = "control goes wrong from here on; " .. advice
    finding.remark = { address = finding.shows_at, message = "as it is, " .. symptom.message }
  end
end

---@param program Program
---@param repairs Repair[]
---@param last Walk
---@return Finding[]
local function findings_of(program, repairs, last)
  local findings, labels = {}, repairs[1] and programs.labels(program)
  for i, repair in ipairs(repairs) do
    local draft = repair.before.words.program
    findings[i] = {
      address = edits.origin(draft, repair.edit.address),
      shows_at = edits.origin(draft, repair.symptom.address),
      edit = repair.edit.action,
    }
    local describe = repair.edit.offset and describe_offset or describe_word
    describe(repair, findings[i], labels)
  end
  for _, list in ipairs { last.symptoms, last.notes } do
    for _, symptom in ipairs(list) do
      findings[#findings + 1] = {
        address = edits.origin(last.words.program, symptom.address),
        kind = symptom.kind,
        message = symptom.message .. (symptom.hint and "; " .. symptom.hint or ""),
        is_note = list == last.notes or nil,
      }
    end
  end
  local order = {}
  for i, finding in ipairs(findings) do
    order[finding] = i
  end
  table.sort(findings, function(a, b)
    return a.address < b.address or a.address == b.address and order[a] < order[b]
  end)
  return findings
end

---@param walk Walk of a draft
---@return table<integer, table<integer, true>> rails at the program's own addresses
local function original_rails(walk)
  local draft, rails = walk.words.program, {}
  if not draft.shifts then
    return walk.rails
  end
  for address, dips in pairs(walk.rails) do
    local origin = edits.origin(draft, address)
    local is_inserted = edits.origin(draft, address + 1) == origin
    for dip in pairs(is_inserted and {} or dips) do
      local is_jump = dip < 0 or dip > 2
      rails[origin] = rails[origin] or {}
      rails[origin][is_jump and origin - edits.origin(draft, address - dip) or dip] = true
    end
  end
  return rails
end

---@param program Program
---@return Check
function checker.walk(program)
  local first = Walk.run(program)
  local repairs, last = {}, first
  if first.symptoms[1] then
    repairs, last = require "rever.checker.repair"(first)
  end
  return {
    words = first.words,
    procedures = first.procedures,
    findings = findings_of(program, repairs, last),
    rails = original_rails(last),
    computed = last.computed,
  }
end

local checked = setmetatable({}, { __mode = "k" })

---The same, made once for each program.
---@param program Program
---@return Check
function checker.of(program)
  checked[program] = checked[program] or checker.walk(program)
  return checked[program]
end

---@param program Program
---@param address integer
---@param severity string
---@param message string
---@param notes? Diagnostic[]
---@return Diagnostic
local function diagnostic_at(program, address, severity, message, notes)
  local place = programs.place(program, address)
  message = place and message or ("at address %d: %s"):format(address, message)
  local diagnostic = diagnostics.new(program.map, place, severity, message, notes)
  diagnostic.file = place and diagnostic.file or program.name
  return diagnostic
end

---@param program Program
---@param finding Finding
---@param severity string for one that is no note
---@return Diagnostic
function checker.diagnostic(program, finding, severity)
  local remark = finding.remark
  local notes = remark and { diagnostic_at(program, remark.address, "note", remark.message) }
  severity = finding.is_note and "note" or severity
  return diagnostic_at(program, finding.address, severity, finding.message, notes)
end

return checker
