-- The pass that turns short forms, pairs and calls into instructions, immediates and probes.
--
-- Every one of them does its work at DIP = 2. At stride 1 it is wrapped in `Inc DIP`, a gap, and
-- `Dec DIP`.
--
--     pair   S: Jmp #T-S-2   ...   T: Jmp #S-T+2
--     call   C: Jmp #P-C-2; Jmp #R-C          P: Subr   ...   R: Ret #P-R+2

local Code = require "rever.asm.code"
local Symbols = require "rever.asm.symbols"
local isa = require "rever.program.isa"
local spelling = require "rever.base.spelling"
local value = require "rever.expression.value"

local DIP, RC, SP = value.register "DIP", value.register "RC", value.register "SP"

---@class Control
---@field assembly Assembly
---@field out Code
---@field place Place
---@field halves table<string, { item: table, place: Place }> by label
---@field procedures table<string, { enter?: integer, leave?: integer }> indices in the code
local Control = {}
Control.__index = Control

function Control:lay(...)
  for _, part in ipairs { ... } do
    local item = type(part) == "string" and self.assembly.instructions.items[isa.OPCODES[part]]
      or value.is(part) and { kind = "word", value = part }
      or part
    self.out:add(item, self.place)
  end
end

function Control:check(item, direction, when, condition, ...)
  if item.checked then
    self:lay {
      kind = "probe",
      direction = direction,
      when = when,
      assert = condition,
      text = { ... },
    }
  end
end

function Control:check_stride(item)
  self:check(
    item,
    "forward",
    DIP:eq(0),
    value.number(0),
    "DIP is 0 here; a program starts with Inc DIP"
  )
  self:check(item, "forward", nil, DIP:eq(1), "this must be entered with DIP = 1, but DIP is ", DIP)
end

---The probes just before a landing are for control that falls into it, not for the jump.
---@param distance Value of the jump
function Control:shield_probes(distance)
  local items, fell = self.out.items, DIP:eq(2):and_(distance:ne(2):or_(RC:le(0)))
  for index = self.out.count, 1, -1 do
    local item = items[index]
    if item.kind == "probe" then
      items[index] = {
        kind = "probe",
        text = item.text,
        assert = item.assert,
        direction = item.direction,
        when = item.when and fell:and_(item.when) or fell,
      }
    elseif item.kind ~= "label" and item.kind ~= "frame" and item.kind ~= "constant" then
      break
    end
  end
end

---@type table<string, fun(self: Control, item: table)>
local EXPAND = {}

function EXPAND.immediate(self, item)
  self:lay("Inc DIP", "Nop", self.assembly.instructions.items[item.opcode], item.value, "Dec DIP")
end

function Control:land(item, distance)
  local restored = (DIP + (item.conditional and RC:gt(0) or 1) * (2 - distance)):eq(2)
  if item.conditional then
    self:check(
      item,
      "forward",
      DIP:eq(2),
      restored,
      "control fell into this landing, which needs RC <= 0 for that, but RC is ",
      RC
    )
    self:check(
      item,
      "forward",
      DIP:ne(2),
      restored,
      "this landing did not restore DIP: it needs RC > 0 after the jump, but RC is ",
      RC
    )
  else
    self:check(
      item,
      "forward",
      nil,
      restored,
      "control fell into a landing that only its jump may reach"
    )
  end
  return 2 - distance
end

function Control:depart(item, distance)
  self:check(
    item,
    "backward",
    nil,
    DIP:eq(2),
    item.conditional and "going backward, this departure did not restore DIP, as RC is "
      or "going backward, control fell into a departure that always jumps; RC is ",
    RC
  )
  return distance - 2
end

function EXPAND.half(self, item)
  local own, other = value.name(item.name), self.halves[item.other.name]
  if self.halves[item.name].place ~= self.place or self.halves[item.name].laid then
    return self.assembly:error(self.place, ("this pair has %sed already"):format(item.role))
  end
  self.halves[item.name].laid = true
  if not other or other.item.other.name ~= item.name or other.item.role == item.role then
    local missing = item.role == "land" and "departure" or "landing"
    return self.assembly:error(self.place, ("this pair has no %s"):format(missing))
  end
  local distance = item.role == "land" and own - item.other or item.other - own
  if item.stride == 1 then
    self:check_stride(item)
    self:lay("Inc DIP", "Nop")
  elseif item.role == "land" then
    self:shield_probes(distance)
  end
  self:lay { kind = "label", name = item.name }
  self:lay(item.conditional and "CJmp dNx" or "Jmp dNx", self[item.role](self, item, distance))
  if item.stride == 1 then
    self:lay "Dec DIP"
  end
end

---@return Value subr
---@return Value ret
local function labels(item)
  local name = item.procedure .. (item.inverse and "@@inverse" or "")
  return value.name(name), value.name(name .. "@@ret")
end

function EXPAND.enter(self, item)
  self:lay { kind = "label", name = labels(item).name }
  self:check(
    item,
    "forward",
    nil,
    DIP:ne(1):and_(DIP:ne(2)),
    "control fell into a procedure; put a .halt before it"
  )
  self:check(
    item,
    "forward",
    nil,
    SP:ge(value.name(Symbols.END)),
    "the stack has run into the program"
  )
  self:check(
    item,
    "forward",
    nil,
    SP:load():eq(0),
    "a call needs a zero at the top of the stack, but [SP] is ",
    SP:load()
  )
  self:lay "Subr"
  if item.stride == 2 then
    self:lay("Inc DIP", "Nop")
  end
end

function EXPAND.leave(self, item)
  local subr, ret = labels(item)
  if item.stride == 2 then
    self:lay "Dec DIP"
  end
  self:lay { kind = "label", name = ret.name }
  self:check(
    item,
    "backward",
    nil,
    SP:ge(value.name(Symbols.END) - 1),
    "the stack has run into the program"
  )
  local call = subr - SP[1]
  self:check(
    item,
    "forward",
    nil,
    call[3]:eq(ret - call),
    "the top of the stack is not what Subr put there; pop as many words as you push"
  )
  self:lay("Ret", subr - ret + 2)
end

function EXPAND.call(self, item)
  if not self.procedures[item.procedure] then
    return self.assembly:error(
      self.place,
      ("there is no procedure '%s'%s"):format(
        Symbols.display(item.procedure),
        (spelling.hint(item.procedure, self.procedures):gsub(".*@@.*", ""))
      )
    )
  end
  local subr, ret = labels(item)
  local here = value.name(self.assembly:fresh "call")
  if item.stride == 1 then
    self:check_stride(item)
  end
  self:lay(
    { kind = "label", name = here.name },
    "Jmp dNx",
    subr - here - item.stride,
    "Jmp dNx",
    ret - here
  )
  if item.stride == 1 then
    self:lay "Dec DIP"
  end
end

---@param code Code
---@return boolean needed whether there is anything to expand
function Control:survey(code)
  local needed, items = false, code.items
  for index = 1, code.count do
    local item = items[index]
    local kind = item.kind
    if EXPAND[kind] then
      needed = true
      if kind == "half" then
        self.halves[item.name] = self.halves[item.name]
          or { item = item, place = code.places[index] }
      end
    end
  end
  return needed
end

---@param assembly Assembly
---@param code Code
---@return Code
return function(assembly, code)
  local self = setmetatable({ assembly = assembly, out = Code.new(), halves = {} }, Control)
  if not self:survey(code) then
    return code
  end
  local complete
  complete, self.procedures = require "rever.asm.procedures"(assembly, code)
  if complete ~= code then
    self:survey(complete)
  end
  for index = 1, complete.count do
    local item, place = complete.items[index], complete.places[index]
    if EXPAND[item.kind] then
      self.place = place
      EXPAND[item.kind](self, item)
    else
      self.out:add(item, place)
    end
  end
  return self.out
end
