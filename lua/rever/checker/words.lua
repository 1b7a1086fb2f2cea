-- What the checker can tell of each word without following control: what it does to DIP, and which
-- jumps make a pair.

local isa = require "rever.isa"
local programs = require "rever.program"

---@class Words
---@field program Program
---@field landing_of table<integer, integer> by departure, for the pairs whose offsets agree
---@field is_landing table<integer, true>
---@field claimant table<integer, integer> by address: a jump in no pair that would land one from there
---@field aimed_at table<integer, true> where jumps in no pair would go
local Words = {}
Words.__index = Words

Words.SUBR, Words.RET = isa.OPCODES.Subr, isa.OPCODES.Ret

local SWAPS = {
  ["SWP RB"] = "RB",
  ["SWP RC"] = "RC",
  ["SWP DIP"] = "DIP",
  ["SWP SP"] = "SP",
  ["SWP MP"] = "MP",
}

---@param instruction Instruction
---@param dip integer
---@param immediate integer
---@param positive boolean whether RC is
---@return integer? dip after it; nil if that depends on other registers or on memory
local function dip_after(instruction, dip, immediate, positive)
  local r = { DIP = dip, RC = "RC" }
  for _, operation in ipairs(instruction.operations) do
    local other = SWAPS[operation]
    local minuend = operation == "NOT RA" and -1
      or operation == "NEG RA" and 0
      or operation == "NX SUB" and immediate
      or operation == "CNX SUB" and r.RC == "RC" and (positive and immediate or 0)
    if other then
      r.RA, r[other] = r[other], r.RA
    elseif operation ~= "NOP" then
      r.RA = minuend and math.type(r.RA) and minuend - r.RA or nil
    end
  end
  return math.type(r.DIP) and (r.DIP + 0x80000000 & 0xFFFFFFFF) - 0x80000000 or nil
end

---@param address integer
---@return Effects? effects nil if the word is no instruction
function Words:effects(address)
  return self.by_opcode[self.program.words[address + 1]]
end

---@param address integer
---@return integer
function Words:immediate(address)
  return self.program.words[address + 2] or 0
end

---@param address integer
---@param dip integer
---@return integer? taken DIP after the instruction if RC > 0
---@return integer? untaken
function Words:strides(address, dip)
  local instruction, immediate =
    self.program.instructions[self.program.words[address + 1] + 1], self:immediate(address)
  return dip_after(instruction, dip, immediate, true), dip_after(instruction, dip, immediate, false)
end

---@param address integer
---@return boolean
function Words:is_data(address)
  return self.program.map.data[address + 1] == true
end

---@param address integer
---@param opcode integer
---@return boolean
function Words:is(address, opcode)
  return self.program.words[address + 1] == opcode and not self:is_data(address)
end

---Whether the word is an instruction that adds its immediate to DIP, always or if RC > 0.
---@param address integer
---@return boolean
function Words:is_jump(address)
  return self.jumps[self.program.words[address + 1]] and not self:is_data(address) or false
end

---@param address integer
---@return string? mnemonic if the source wrote an instruction there
function Words:written(address)
  return programs.place(self.program, address) and programs.mnemonic(self.program, address)
end

function Words:match_pairs()
  local jumps = {}
  for address = 0, #self.program.words - 1 do
    jumps[#jumps + 1] = self:is_jump(address) and address or nil
  end
  for _, from in ipairs(jumps) do
    for stride = 2, 1, -1 do
      local to = from + stride + self:immediate(from)
      local is_call = self:is(to, Words.SUBR) and self:is_jump(from + 2)
      if
        not self.landing_of[from]
        and to ~= from
        and (is_call or self:is_jump(to) and to - from + self:immediate(to) == 2)
      then
        self.landing_of[from], self.is_landing[is_call and from + 2 or to] = to, true
      end
    end
  end
  for _, address in ipairs(jumps) do
    if not self.landing_of[address] and not self.is_landing[address] then
      local target = address + self:immediate(address)
      self.claimant[target - 2], self.aimed_at[target + 1], self.aimed_at[target + 2] =
        address, true, true
    end
  end
end

---@param address integer
---@return boolean whether it is a jump that belongs to no pair
function Words:is_loose(address)
  return self:is_jump(address) and not self.landing_of[address] and not self.is_landing[address]
end

---The text of `a - b + constant`, with labels where the source has them.
---@param a integer
---@param b integer
---@param constant integer
---@return string
function Words:offset(a, b, constant)
  self.labels = self.labels or programs.labels(self.program)
  if not self.labels[a] or not self.labels[b] then
    return tostring(a - b + constant)
  end
  local text = self.labels[a][1]
    .. "-"
    .. self.labels[b][1]
    .. (constant ~= 0 and ("%+d"):format(constant) or "")
  return (text:gsub("@@%d+", ""))
end

---@param program Program
---@return Words
function Words.new(program)
  local self = setmetatable({
    program = program,
    by_opcode = {},
    jumps = {},
    landing_of = {},
    is_landing = {},
    claimant = {},
    aimed_at = {},
  }, Words)
  for index, instruction in ipairs(program.instructions) do
    self.by_opcode[index - 1] = isa.effects(instruction)
    self.jumps[index - 1] = dip_after(instruction, 5, 700, true) == 705
  end
  self:match_pairs()
  return self
end

return Words
