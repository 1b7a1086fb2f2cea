-- Follows (IP, DIP) through a program without running it, and notes where control goes wrong.
--
-- Both sides of a conditional departure are followed. A conditional landing is trusted to act
-- exactly when control comes by its jump: only a run can check that. A path ends at its first
-- symptom, which may lie well after the mistake that causes it.

local Words = require "rever.checker.words"
local isa = require "rever.program.isa"
local jumps = require "rever.checker.jumps"

---@class Symptom
---@field address integer of the word that shows it
---@field kind string
---@field message string
---@field hint? string a likely cause, for when no fix is found
---@field from? integer the last instruction that ran, if that is not the one at the address
---@field suggestion? Edit

---@class Walk
---@field words Words
---@field symptoms Symptom[] in the order in which they were met
---@field notes Symptom[]
---@field rails table<integer, table<integer, true>> the states reached: by IP, the DIPs
---@field computed? boolean some DIP could not be followed
---@field procedures table<integer, table> by the address of their Subr
---@field landed table<integer, true> the jumps that have landed another
---@field suspects { address: integer, stride: integer }[] jumps that lead nowhere, unless they are landings
---@field needs_data table<integer, boolean> whether an immediate follows, if DIP and the tape are left alone
---@field after_site table<integer, integer> the address after each call of a bare procedure, by its first
---@field is_site_end table<integer, true> the last address of each such call
---@field work integer instructions reached, but for Nop and those that only set the stride
---@field nops integer those reached
local Walk = {}
Walk.__index = Walk

local NOP = isa.OPCODES.Nop
local IS_IDLE = { [NOP] = true, [isa.OPCODES["Inc DIP"]] = true, [isa.OPCODES["Dec DIP"]] = true }

---@param symptom Symptom
---@param list? Symptom[] by default, the symptoms
function Walk:report(symptom, list)
  local key = symptom.address .. symptom.kind
  if not self.reported[key] then
    self.reported[key] = true
    table.insert(list or self.symptoms, symptom)
  end
end

---@param address integer
---@param kind string
---@param message string
function Walk:note(address, kind, message)
  self.computed = self.computed or kind == "computed"
  self:report({ address = address, kind = kind, message = message }, self.notes)
end

---Note a state that control passes through.
---@param address integer
---@param dip integer
---@return boolean is_new
function Walk:pass(address, dip)
  local seen = self.rails[address]
  if not seen then
    -- Nearly all addresses have one small stride, and share the set for it.
    self.rails[address] = self.only[dip] or { [dip] = true }
    local word = self.words.program.words[address + 1]
    if word == NOP then
      self.nops = self.nops + 1
    elseif word and not IS_IDLE[word] and not self.words:is_data(address) then
      self.work = self.work + 1
    end
    return true
  elseif seen[dip] then
    return false
  end
  local shared = seen == self.only[1] and 1 or seen == self.only[2] and 2
  self.rails[address] = shared and { [shared] = true } or seen
  self.rails[address][dip] = true
  return true
end

---@param address integer
---@param dip integer
---@param procedure? table
---@param from integer the instruction that sends control there
function Walk:go(address, dip, procedure, from)
  if address < 0 or address > #self.words.program.words then
    local message = address < 0 and "control runs off the start of the program"
      or ("control steps over the end of the program with DIP = %d"):format(dip)
    self:report { address = from, kind = "end", message = message }
  elseif dip == 1 and self.is_site_end[from] and address == from + 1 then
    return -- a bare procedure returns to all its calls, so the walk goes on from the start of each
  elseif self:pass(address, dip) then
    if self.rails[address] ~= self.only[dip] then
      self.strides[address] = (self.strides[address] or 0) + 1
    end
    if (self.strides[address] or 0) > Words.LONGEST_STRIDE then
      return self:note(address, "computed", "control comes here with too many strides to follow")
    end
    local stack = self.stack
    local count = #stack
    stack[count + 1], stack[count + 2], stack[count + 3] = address, dip, procedure or false
  end
end

---Walk on from an instruction, over its immediate and gaps.
---@param address integer
---@param dip integer
---@param procedure? table
function Walk:advance(address, dip, procedure)
  local words = self.words
  local immediate = words:effects(address).immediate and address + 1
  for skipped = address + 1, address + math.min(dip, Words.LONGEST_STRIDE) - 1 do
    local mnemonic = skipped ~= immediate
      and (self.halts[skipped] and ".halt" or words:written(skipped))
    if mnemonic and mnemonic ~= "Nop" and skipped < #words.program.words then
      return self:report {
        address = skipped,
        from = address,
        kind = "gap",
        message = ("'%s' is lost in a gap: DIP is %d here"):format(mnemonic, dip),
        hint = "a 'Nop' or a 'Dec DIP' is missing before it",
      }
    end
  end
  self:go(address + dip, dip, procedure, address)
end

---@param address integer
---@param procedure? table
---@return Symptom? symptom if the word there cannot run
function Walk:check_word(address, procedure)
  local words, word = self.words, self.words.program.words[address + 1]
  local effects, before = words:effects(address), words:effects(address - 1)
  local halt = not procedure and { action = "insert", address = address, word = ".halt" } or nil
  if words:is_data(address) and before and before.immediate and not words:is_data(address - 1) then
    return {
      address = address,
      kind = "immediate",
      message = "this immediate is executed as an instruction",
      hint = "an 'Inc DIP' or a gap is missing before it",
    }
  elseif not effects or words:is_data(address) and (word ~= 0 or self.variables[address]) then
    return {
      address = address,
      kind = "immediate",
      message = "control runs into data here",
      suggestion = halt,
    }
  elseif word == Words.SUBR then
    return {
      address = address,
      kind = "subr",
      message = "control falls into this Subr",
      hint = "a 'Ret', a '.halt' or a jump is missing before it",
      suggestion = halt,
    }
  elseif not effects.immediate then
    return nil
  end
  local following = words:written(address + 1)
  if following or address + 1 == #words.program.words then
    local message = ("'%s' has no immediate, and would read %s as one"):format(
      words:written(address) or word,
      following and "'" .. following .. "'" or "what lies past the end"
    )
    return { address = address, kind = "immediate", message = message }
  end
end

---An instruction that is no jump, Subr or Ret.
---@param address integer
---@param dip integer
---@param procedure? table
function Walk:visit_plain(address, dip, procedure)
  local taken, untaken = dip, dip
  if self.words:effects(address).control then
    taken, untaken = self.words:strides(address, dip)
  end
  if not taken or not untaken then
    self:note(address, "computed", "DIP is computed here, so what follows is not checked")
  elseif address == 0 and dip == 0 and taken == 0 then
    self:report {
      address = 0,
      kind = "start",
      message = "a program must start with 'Inc DIP', or it never leaves its first word",
    }
  elseif taken == 0 or untaken == 0 then
    self:report {
      address = address,
      kind = "stuck",
      message = "DIP is 0 after this, so control does not move on",
      hint = "is an 'Inc DIP' missing?",
    }
  else
    self:advance(address, taken, procedure)
    if untaken ~= taken then
      self:advance(address, untaken, procedure)
    end
  end
end

---Nearly all of a large program is plain instructions at stride 2. This passes a row of them at once.
---@param address integer of a state with DIP = 2 that has been passed, and not visited
---@return integer address of the same, further on
function Walk:hurry(address)
  local program, rails, halts, only = self.words.program, self.rails, self.halts, self.only[2]
  local words, is_data, needs_data = program.words, program.map.data, self.needs_data
  local start, nops = address, 0
  while true do
    local is_immediate, following = needs_data[words[address + 1]], words[address + 3]
    local has_gap = is_immediate == false and words[address + 2] == NOP
    if
      not (has_gap or is_immediate and is_data[address + 2])
      or needs_data[following] == nil
      or is_data[address + 1]
      or is_data[address + 3]
      or halts[address]
      or halts[address + 1]
      or rails[address + 2]
    then
      break
    end
    address, nops = address + 2, nops + (following == NOP and 1 or 0)
    rails[address] = only
  end
  self.nops, self.work = self.nops + nops, self.work + (address - start) // 2 - nops
  return address
end

---@param address integer
---@param dip integer
---@param procedure? table
function Walk:visit(address, dip, procedure)
  local words = self.words
  address = dip == 2 and self:hurry(address) or address
  if self.halts[address] then
    if dip ~= 1 and address > 0 then
      local message = ("the program halts with DIP = %d, and --backward starts with 1"):format(dip)
      self:note(math.min(address, #words.program.words - 1), "halt", message)
      self.halts_badly = true
    end
    return
  end
  local symptom = self:check_word(address, procedure)
  if symptom then
    return self:report(symptom)
  elseif words:effects(address).history then
    self:note(address, "history", "this puts a word on the history tape")
  end
  if self.after_site[address] then
    self:go(self.after_site[address], 1, procedure, address)
  end
  if words:is(address, Words.RET) then
    jumps.ret(self, address, dip, procedure)
  elseif words:is_jump(address) then
    jumps.visit(self, address, dip, procedure)
  elseif words.spreads[address] and dip == 1 then
    for _, stride in ipairs(words.spreads[address]) do
      self:pass(address + stride, stride)
      jumps.visit(self, address + stride, stride, procedure)
    end
  else
    self:visit_plain(address, dip, procedure)
  end
end

---@param program Program
---@return Walk
function Walk.run(program)
  local self = setmetatable({
    words = Words.new(program),
    symptoms = {},
    notes = {},
    reported = {},
    rails = {},
    strides = {},
    procedures = {},
    landed = {},
    suspects = {},
    halts = {},
    needs_data = {},
    variables = {},
    after_site = {},
    is_site_end = {},
    stack = {},
    only = { { true }, { [2] = true } },
    work = 0,
    nops = 0,
  }, Walk)
  for opcode, effects in pairs(self.words.by_opcode) do
    if not effects.control and not effects.history then
      self.needs_data[opcode] = effects.immediate
    end
  end
  for _, halt in ipairs(program.halts) do
    self.halts[halt] = true
  end
  for _, variable in ipairs(program.variables) do
    self.variables[variable.address] = true
  end
  for _, site in ipairs(program.call_sites or {}) do
    self.after_site[site.first], self.is_site_end[site.after - 1] = site.after, true
  end
  self:go(0, 0, nil, 0)
  local stack = self.stack
  while stack[1] do
    local count = #stack
    local address, dip, procedure = stack[count - 2], stack[count - 1], stack[count]
    stack[count], stack[count - 1], stack[count - 2] = nil, nil, nil
    self:visit(address, dip, procedure or nil)
  end
  jumps.report_suspects(self)
  return self
end

return Walk
