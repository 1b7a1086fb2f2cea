-- Follows (IP, DIP) through a program without running it, and finds where control goes wrong.
--
-- Both sides of a conditional departure are followed. A conditional landing is trusted to act
-- exactly when control comes by its jump: only a run can check that.

local Words = require "rever.checker.words"
local diagnostics = require "rever.diagnostics"
local jumps = require "rever.checker.jumps"
local programs = require "rever.program"

local checker = {}

---@class Finding
---@field address integer
---@field kind string
---@field message string
---@field fix? string
---@field is_note? boolean

---@class Walk
---@field words Words
---@field findings Finding[]
---@field rails table<integer, table<integer, true>> the states reached: by IP, the DIPs
---@field wrong table<integer, table<integer, true>> those of them from which the next step is a mistake
---@field computed? boolean some DIP could not be followed
---@field procedures table<integer, table> by the address of their Subr
local Walk = {}
Walk.__index = Walk

-- A bound on the strides at one address keeps the time linear.
local MOST_STRIDES = 8

function Walk:report(address, kind, message, fix, is_note)
  local key = address .. kind
  if not self.reported[key] then
    self.reported[key] = true
    table.insert(
      self.findings,
      { address = address, kind = kind, message = message, fix = fix, is_note = is_note }
    )
  end
end

---Note a state that control passes through.
---@return boolean is_new
function Walk:pass(address, dip)
  local seen = self.rails[address]
  if not seen then
    -- Nearly all addresses have one small stride, and share the set for it.
    self.rails[address] = self.only[dip] or { [dip] = true }
    return true
  elseif seen[dip] then
    return false
  end
  local shared = seen == self.only[1] and 1 or seen == self.only[2] and 2
  self.rails[address] = shared and { [shared] = true } or seen
  self.rails[address][dip] = true
  return true
end

function Walk:derail(address, dip)
  self.wrong[address] = self.wrong[address] or {}
  self.wrong[address][dip] = true
end

---The step from this state is a mistake, and the path ends.
function Walk:fail(address, dip, kind, message, fix)
  self:derail(address, dip)
  self:report(address, kind, message, fix)
end

---@param from integer the instruction that sends control there
function Walk:go(address, dip, procedure, from)
  if address < 0 or address > #self.words.program.words then
    self:report(
      from,
      "end",
      address < 0 and "control runs off the start of the program"
        or ("control steps over the end of the program with DIP = %d"):format(dip)
    )
  elseif self:pass(address, dip) then
    self.strides[address] = (self.strides[address] or 0) + 1
    if self.strides[address] > MOST_STRIDES then
      self.computed = true
      return self:report(
        address,
        "computed",
        "control comes here with too many strides to follow",
        nil,
        true
      )
    end
    local stack = self.stack
    local count = #stack
    stack[count + 1], stack[count + 2], stack[count + 3] = address, dip, procedure or false
  end
end

---Walk on from an instruction that is no jump, or a jump that is not taken.
function Walk:advance(address, dip, procedure)
  local words = self.words
  local immediate = words:effects(address).immediate and address + 1
  for skipped = address + 1, address + math.min(dip, MOST_STRIDES) - 1 do
    local mnemonic = skipped ~= immediate
      and (self.halts[skipped] and ".halt" or words:written(skipped))
    if mnemonic and mnemonic ~= "Nop" and skipped < #words.program.words then
      return self:report(
        skipped,
        "gap",
        ("'%s' is lost in a gap: DIP is %d here, so a 'Nop' or a 'Dec DIP' is missing before it"):format(
          mnemonic,
          dip
        )
      )
    end
  end
  self:go(address + dip, dip, procedure, address)
end

---@return boolean is_code
function Walk:check_word(address, dip)
  local words, word = self.words, self.words.program.words[address + 1]
  local before = words:effects(address - 1)
  if words:is_data(address) and before and before.immediate and not words:is_data(address - 1) then
    self:fail(
      address,
      dip,
      "immediate",
      "this immediate is executed as an instruction; an 'Inc DIP' or a gap is missing before it"
    )
  elseif
    not words:effects(address)
    or words:is_data(address) and (word ~= 0 or self.variables[address])
  then
    self:fail(address, dip, "immediate", "control runs into data here; is a '.halt' missing?")
  elseif
    words:effects(address).immediate
    and (words:written(address + 1) or address + 1 == #words.program.words)
  then
    self:fail(
      address,
      dip,
      "immediate",
      ("'%s' has no immediate, and would read %s as one"):format(
        words:written(address) or word,
        words:written(address + 1) and "'" .. words:written(address + 1) .. "'"
          or "what lies past the end"
      )
    )
  else
    return true
  end
  return false
end

function Walk:visit(address, dip, procedure)
  local words = self.words
  if self.halts[address] and dip ~= 1 and address > 0 then
    local message = ("the program halts with DIP = %d, and --backward starts with 1"):format(dip)
    return self:report(math.min(address, #words.program.words - 1), "halt", message, nil, true)
  elseif self.halts[address] or not self:check_word(address, dip) then
    return
  end
  local effects, opcode = words:effects(address), words.program.words[address + 1]
  if effects.history then
    self:report(address, "history", "this puts a word on the history tape", nil, true)
  end
  if opcode == Words.SUBR then
    return self:fail(
      address,
      dip,
      "subr",
      "control falls into this Subr; put a '.halt' or a jump before it",
      ".halt"
    )
  elseif opcode == Words.RET then
    return jumps.ret(self, address, dip, procedure)
  elseif words:is_jump(address) then
    return jumps.visit(self, address, dip, procedure)
  end
  local taken, untaken = dip, dip
  if effects.control then
    taken, untaken = words:strides(address, dip)
  end
  if not taken or not untaken then
    self.computed = true
    self:report(
      address,
      "computed",
      "DIP is computed here, so what follows is not checked",
      nil,
      true
    )
  elseif address == 0 and dip == 0 and taken == 0 then
    self:fail(
      0,
      0,
      "start",
      "a program must start with 'Inc DIP', or it never leaves its first word",
      "Inc DIP"
    )
  elseif taken == 0 or untaken == 0 then
    self:fail(
      address,
      dip,
      "stuck",
      "DIP is 0 after this, so control does not move on; is an 'Inc DIP' missing?"
    )
  else
    self:advance(address, taken, procedure)
    if untaken ~= taken then
      self:advance(address, untaken, procedure)
    end
  end
end

---@param program Program
---@return Walk
function checker.walk(program)
  local self = setmetatable({
    words = Words.new(program),
    findings = {},
    reported = {},
    rails = {},
    wrong = {},
    strides = {},
    procedures = {},
    halts = {},
    variables = {},
    stack = {},
    only = { { true }, { [2] = true } },
  }, Walk)
  for _, halt in ipairs(program.halts) do
    self.halts[halt] = true
  end
  for _, variable in ipairs(program.variables) do
    self.variables[variable.address] = true
  end
  self:go(0, 0, nil, 0)
  local stack = self.stack
  while stack[1] do
    local count = #stack
    local address, dip, procedure = stack[count - 2], stack[count - 1], stack[count]
    stack[count], stack[count - 1], stack[count - 2] = nil, nil, nil
    self:visit(address, dip, procedure or nil)
  end
  table.sort(self.findings, function(a, b)
    return a.address < b.address or a.address == b.address and a.kind < b.kind
  end)
  return self
end

---@param program Program
---@param finding Finding
---@param severity string for one that is no note
---@return Diagnostic
function checker.diagnostic(program, finding, severity)
  local place = programs.place(program, finding.address)
  local message = place and finding.message
    or ("at address %d: %s"):format(finding.address, finding.message)
  local diagnostic =
    diagnostics.new(program.map, place, finding.is_note and "note" or severity, message)
  diagnostic.file = place and diagnostic.file or program.name
  return diagnostic
end

return checker
