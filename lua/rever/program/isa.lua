-- An instruction table, and all that follows from its nanoprograms.

local core = require "rever.core"

local isa = {}

---@class Instruction
---@field mnemonic string
---@field operations string[]

---@type table<string, integer> a register's number in the core, by name
isa.REGISTERS = {}
for number, name in ipairs(core.REGISTERS) do
  isa.REGISTERS[name] = number
end

---A new table of the paper's instructions. An instruction's index is its opcode + 1.
---@type fun(): Instruction[]
isa.basic = core.basic_instructions

---Mnemonics and operations ignore case and spacing.
---@param text string
---@return string
function isa.key(text)
  return (text:lower():gsub("%s+", ""))
end

---@type table<string, integer> the paper's opcodes, by mnemonic
isa.OPCODES = {}
for index, instruction in ipairs(isa.basic()) do
  isa.OPCODES[instruction.mnemonic] = index - 1
  isa.BASIC_COUNT = index
end

---@class Effects
---@field immediate boolean reads [IP+1]
---@field control boolean may change DIP
---@field position boolean depends on its own address
---@field history boolean writes to the tape
---@field stack boolean may change SP
---@field memory boolean may write to memory

---@param instruction Instruction
---@return Effects
function isa.effects(instruction)
  local has = {}
  for _, operation in ipairs(instruction.operations) do
    has[operation] = true
  end
  return {
    immediate = has["NX SUB"] or has["CNX SUB"] or false,
    control = has["SWP DIP"] or false,
    position = has["NSUB IP"] or false,
    history = has["CLRA"] or false,
    stack = has["SWP SP"] or false,
    memory = has["SWP MEM"] or false,
  }
end

---@param instructions Instruction[]
---@return boolean whether a machine can have exactly these
function isa.is_table(instructions)
  local basic = isa.basic()
  local fits = #instructions >= #basic and #instructions <= core.MAX_INSTRUCTIONS
  for index, instruction in ipairs(instructions) do
    local operations = instruction.operations
    fits = fits
      and #operations <= core.MAX_NANOPROGRAM
      and table.concat(operations, ",")
        == table.concat((basic[index] or instruction).operations, ",")
  end
  return fits
end

return isa
