-- Programs for the Pendulum processor, in its assembly language PAL:
--
--     rever run square.pal --use pendulum.lua --set n=12
--
-- Pendulum has 32 registers, a direction, and a branch register BR. A branch adds its offset to BR.
-- While BR is not zero, each step moves on by BR words, so a branch must land on a *partner*, which
-- branches back and so clears BR. RBRA also turns the direction. SWAPBR exchanges BR with a register,
-- which makes calls, returns and computed jumps.
--
-- The program is laid down twice, in its own order and as its inverse. The direction is which of these
-- *copies* runs. In each copy, an instruction that can jump has three parts:
--
--     landing      a jump within this copy may end here
--     effect       changes RC, which is zero just when BR is
--     departure    jumps if RC is not zero
--
-- Two partners have a CJmp pair for each way between them, and RC is 0 or 1. A SWAPBR and the branches
-- to it are *ports*. Between ports RC is BR itself, and tables turn it into a stride. All code runs at
-- DIP = 2, and leaves RA, RB and MP at zero after each PAL instruction. Memory holds
--
--     forward copy | inverse copy | tables | reg | PAL's addresses: ... -2 -1 0 1 2 ...
--
-- so PAL's words keep their numbers. Those that stand for instructions are 0.

local FORWARD, REVERSE = 1, -1

-- Each entry starts with a letter for each operand:
--
--     t  the register that changes      i  an immediate          a  the address of a branch
--     r  a register that is read        n  a count of bits
--
-- The operands that are read are copied to RB and RC. The register that changes is in RA for the
-- instruction `by`, or in reverse for its `inverse`; or else it gets the formula `xor`. A branch is taken
-- if `test` holds, and may turn the direction. `halts` is the direction in which a run ends there.
local INSTRUCTIONS = {
  ADD = { "tr", by = "Add RA,RB", inverse = "Sub RA,RB" },
  SUB = { "tr", by = "Sub RA,RB", inverse = "Add RA,RB" },
  ADDI = { "ti", by = "Add RA,RB", inverse = "Sub RA,RB" },
  NEG = { "t", by = "Neg RA" },
  RL = { "tn", by = "Left RA,RB", inverse = "Right RA,RB" },
  RLV = { "tr", by = "Left RA,RB", inverse = "Right RA,RB" },
  RR = { "tn", by = "Right RA,RB", inverse = "Left RA,RB" },
  RRV = { "tr", by = "Right RA,RB", inverse = "Left RA,RB" },
  XOR = { "tr", xor = "RB" },
  XORI = { "ti", xor = "RB" },
  ANDX = { "trr", xor = "RB & RC" },
  ANDIX = { "tri", xor = "RB & RC" },
  ORX = { "trr", xor = "RB | RC" },
  ORIX = { "tri", xor = "RB | RC" },
  NORX = { "trr", xor = "~(RB | RC)" },
  SLTX = { "trr", xor = "RB < RC" },
  SLTIX = { "tri", xor = "RB < RC" },
  SLLX = { "trn", xor = "RB << RC" },
  SLLVX = { "trr", xor = "RB << (RC & 31)" },
  SRLX = { "trn", xor = "RB >>> RC" },
  SRLVX = { "trr", xor = "RB >>> (RC & 31)" },
  SRAX = { "trn", xor = "RB >> RC" },
  SRAVX = { "trr", xor = "RB >> min(u32(RC), 31)" },
  BEQ = { "rra", test = "RB == RC" },
  BNE = { "rra", test = "RB != RC" },
  BGEZ = { "ra", test = "RB >= 0" },
  BGTZ = { "ra", test = "RB > 0" },
  BLEZ = { "ra", test = "RB <= 0" },
  BLTZ = { "ra", test = "RB < 0" },
  BRA = { "a", test = "1" },
  RBRA = { "a", test = "1", turns = true },
  SWAPBR = { "t" },
  EXCH = { "tr" },
  EMIT = { "t" },
  OUTPUT = { "r" },
  START = { "", halts = REVERSE },
  FINISH = { "", halts = FORWARD },
  DATA = { "i" },
}
local SYNONYMS = { OUT = "OUTPUT", SHOW = "OUTPUT" }
local SOURCE_REGISTERS = { "RB", "RC" }

-- A *type word* says how to show the next word that is output. Text goes on up to a word whose highest
-- byte is 0.
local FORMATS = { [0] = "%d", "%u", [0x10] = "%x", [0x11] = "%x", [0x200] = "%f", [0x201] = "%e" }
local TEXT, NEWLINE = 0x100, 0xFF00

-- Reading PAL -----------------------------------------------------------------------------------------

---@alias Token { text: string, place: integer }

---What a PAL program has at one address.
---@class Line
---@field address integer
---@field number integer of the line in the file
---@field place integer
---@field labels Token[]
---@field operands Token[]
---@field name string the mnemonic, in capitals
---@field kind table its entry in INSTRUCTIONS
---@field changed? integer the register
---@field sources { register?: integer, number?: integer }[] the operands that it reads
---@field target? Line of a branch

---@class PalProgram
---@field asm table
---@field lines Line[] by address + 1
---@field labels table<string, integer>
---@field start Line
---@field has_errors? boolean
local Program = {}
Program.__index = Program

---@param where Token|Line
---@param message string a format
function Program:complain(where, message, ...)
  self.has_errors = true
  self.asm:report(message:format(...), where.place)
end

---@param where Token|Line
---@param what string
---@param word string that is no key of `known`
---@param known table<string, any>
function Program:complain_of_unknown(where, what, word, known)
  local names = {}
  for name in pairs(known) do
    names[#names + 1] = name
  end
  local nearest = self.asm:nearest(word, names)
  local hint = nearest and ("; did you mean '%s'?"):format(nearest) or ""
  self:complain(where, "there is no %s '%s'%s", what, word, hint)
end

---As C reads it: in decimal, in hex after 0x, or in octal after 0.
---@param text string
---@return number? number a float, so that a long one does not wrap
local function number_of(text)
  local sign, digits = text:match "^([-+]?)(.*)"
  local hex = digits:match "^0[xX](.+)"
  local base = hex and 16 or digits:find "^0" and 8 or 10
  local sum
  for character in (hex or digits):gmatch "." do
    local digit = tonumber(character, base)
    if not digit then
      return nil
    end
    sum = (sum or 0.0) * base + digit
  end
  return sum and (sign == "-" and -sum or sum)
end

---@param token Token a number, a label, or a label with a minus sign
---@param low integer
---@param high integer
---@param what string
---@return integer
function Program:value(token, low, high, what)
  local sign, name = token.text:match "^(%-?)(.*)"
  local address = self.labels[name]
  local number = address and (sign == "-" and -address or address) or number_of(token.text)
  if not number and name:find "^[%a_]" then
    self:complain_of_unknown(token, "label", name, self.labels)
  elseif not number then
    self:complain(token, "expected a number or a label, not '%s'", token.text)
  elseif number < low or number > high then
    self:complain(token, "%s is from %d to %d, so it cannot be '%s'", what, low, high, token.text)
  else
    return math.tointeger(number)
  end
  return 0
end

---@param token Token
---@return Line
function Program:line_at(token)
  if self.labels[token.text] == #self.lines then
    self:complain(token, "no instruction follows the label '%s'", token.text)
    return self.lines[1]
  end
  return self.lines[self:value(token, 0, #self.lines - 1, "an address in this program") + 1]
end

---@param token Token
---@return integer?
function Program:register(token)
  local number = tonumber(token.text:match "^%$(%d%d?)$")
  if number and number < 32 then
    return number
  end
  self:complain(token, "expected a register from $0 to $31, not '%s'", token.text)
end

---@param line Line
function Program:read_operands(line)
  if not line.kind then
    return self:complain_of_unknown(line, "instruction", line.name, INSTRUCTIONS)
  end
  local letters = line.kind[1]
  if #line.operands ~= #letters then
    local wanted = #letters == 1 and "1 operand" or #letters .. " operands"
    return self:complain(line, "%s takes %s, not %d", line.name, wanted, #line.operands)
  end
  for index, token in ipairs(line.operands) do
    local letter = letters:sub(index, index)
    if letter == "t" then
      line.changed = self:register(token)
    elseif letter == "a" then
      line.target = self:line_at(token)
    elseif letter == "n" then
      table.insert(line.sources, { number = self:value(token, 0, 31, "a count of bits") })
    elseif letter == "i" then
      table.insert(line.sources, { number = self:value(token, -0x80000000, 0xFFFFFFFF, "a word") })
    else
      local register = self:register(token)
      if register and register == line.changed then
        local message = "%s both reads and changes %s, so it cannot be undone"
        self:complain(token, message, line.name, token.text)
      end
      table.insert(line.sources, { register = register })
    end
  end
end

---@param line Line
function Program:check_partner(line)
  local target = line.target
  if target and target.target ~= line and target.name ~= "SWAPBR" and not target.kind.halts then
    local reason = target.target and ("branches to line %d"):format(target.target.number)
      or ("has %s, which is no branch"):format(target.name)
    local message = "this branch has no partner: line %d, where it lands, %s"
    self:complain(line, message, target.number, reason)
  end
end

---Note the labels at the start of a line of text.
---@param text string
---@param place fun(column: integer): integer
---@param labels Token[] gets them
---@return Token[] words after them
function Program:take_labels(text, place, labels)
  local words = {}
  for column, word in text:match("[^;]*"):gmatch "()(%S[^%s:]*:?)" do
    local name = not words[1] and word:match "^(.+):$"
    local token = { text = name or word, place = place(column) }
    if name and self.labels[name] then
      self:complain(token, "the label '%s' is defined twice", name)
    elseif name then
      self.labels[name] = #self.lines
    end
    table.insert(name and labels or words, token)
  end
  return words
end

---Give each instruction its address, and each label its value.
---@return Token? start the operand of `.start`
function Program:read_lines()
  local source, labels, number, start = self.asm:rest(), {}, 0, nil
  for position, text in (source.text .. "\n"):gmatch "()([^\n]*)\n" do
    number = number + 1
    local function place(column)
      return source.place(position + column - 1)
    end
    local words = self:take_labels(text, place, labels)
    local first = table.remove(words, 1)
    local name = first and first.text:upper()
    if name == ".START" and (start or #words ~= 1) then
      self:complain(first, "a program has at most one .start, with one address")
    elseif name == ".START" then
      start = words[1]
    elseif name then
      name = SYNONYMS[name] or name
      local line = { address = #self.lines, number = number, place = first.place, sources = {} }
      line.name, line.kind, line.labels, line.operands = name, INSTRUCTIONS[name], labels, words
      self.lines[#self.lines + 1], labels = line, {}
    end
  end
  return start
end

---@param asm table
---@return PalProgram
function Program.read(asm)
  local self = setmetatable({ asm = asm, lines = {}, labels = {} }, Program)
  local start = self:read_lines()
  if not self.lines[1] then
    asm:error "the program has no instruction"
  end
  self.start = start and self:line_at(start) or self.lines[1]
  if self.start.name == "DATA" and not self.has_errors then
    self:complain(start or self.start, "the program would start in DATA")
  end
  for _, pass in ipairs { Program.read_operands, Program.check_partner } do
    for _, line in ipairs(self.lines) do
      pass(self, line)
    end
    if self.has_errors then
      asm:stop()
    end
  end
  return self
end

-- The instructions that ReveR is given for it ---------------------------------------------------------

---@param asm table
local function define_instructions(asm)
  local count = 0
  local function operation(formula)
    count = count + 1
    asm:emit(('.operation "PAL%d" = %s'):format(count, formula))
    return "PAL" .. count
  end
  local function xor(formula)
    return operation(("RA ^ (%s)"):format(formula))
  end
  local function subtract_from(formula)
    return operation(("(%s) - RA"):format(formula))
  end
  local function add(formula)
    return "NEG RA, " .. subtract_from(formula)
  end
  -- Turns a register from 0 into a value, and back.
  local function copy(register, formula)
    return ("SWP %s, %s, SWP %s"):format(register, subtract_from(formula), register)
  end
  local function at(address, operations)
    local point = copy("MP", address)
    return ("%s, %s, %s"):format(point, operations, point)
  end
  local function rotation(there, back)
    local by = "(RC, RB & 31)"
    return ("SWP RC, %s, SWP RC, %s, SWP RC"):format(xor(there .. by), xor(back .. by))
  end

  asm:instruction("Swap RA,[[IP+1]]", at("[IP+1]", "SWP MEM"))
  asm:instruction("Swap RA,[RB+[IP+1]]", at("RB + [IP+1]", "SWP MEM"))
  for _, register in ipairs(SOURCE_REGISTERS) do
    asm:instruction(("Copy %s,[IP+1]"):format(register), copy(register, "[IP+1]"))
    asm:instruction(("Copy %s,[[IP+1]]"):format(register), at("[IP+1]", copy(register, "[MP]")))
  end
  asm:instruction("Neg RC", "SWP RC, NEG RA, SWP RC")
  asm:instruction("Left RA,RB", rotation("rotl", "rotr"))
  asm:instruction("Right RA,RB", rotation("rotr", "rotl"))
  for name, kind in pairs(INSTRUCTIONS) do
    if kind.xor then
      asm:instruction(name .. " RA", xor(kind.xor))
    elseif kind.test then
      asm:instruction(name .. " RA,[IP+1]", subtract_from(("(%s) * [IP+1]"):format(kind.test)))
    end
  end

  -- For ports. The immediate is this port's entry in `landings` for Aim, and in `departures` for Trace.
  -- The other port's entry is RC words away. Aim adds the stride to there, less 2, and Trace takes away
  -- the one from there. The port's own `Swap RA,DIP` is 4 words after Aim, or 4 before Trace.
  asm:instruction("Aim RA,[IP+1]", at("[IP+1] + RC", add "(RC != 0) * ([MP] - (IP + 4) - 2)"))
  asm:instruction("Trace RA,[IP+1]", at("[IP+1] - RC", add "(RC != 0) * ([MP] - (IP - 4) + 2)"))

  -- For `Compiler:output`. RB is the word that is output, and RC is `pending`.
  --
  --     Pending    adds the next value of `pending`
  --     Loss       adds 1 if toggling `pending` would not give that value
  --     Lossless   makes RC 1 if there has been no loss, or clears it again
  --     Toggle     toggles RA if there has been no loss, unless the word is a newline
  local toggle = ("(RB != %d)"):format(NEWLINE)
  local is_type = "RB == " .. TEXT
  for word in pairs(FORMATS) do
    is_type = is_type .. " || RB == " .. word
  end
  local next_pending = ("(RC == 0 && (%s)) * (RB + 1) + (RC == %d && RB >>> 24 != 0) * RC"):format(
    is_type,
    TEXT + 1
  )
  asm:instruction("Pending RA", add(next_pending))
  asm:instruction("Loss RA", add(("%s != (RC ^ %s)"):format(next_pending, toggle)))
  asm:instruction("Lossless RC,[[IP+1]]", at("[IP+1]", copy("RC", "[MP] <= 0")))
  asm:instruction("Toggle RA", xor("RC > 0 && " .. toggle))
end

-- Laying down the code --------------------------------------------------------------------------------

---A table in memory, with a word for each PAL address; by default 0.
---@alias AddressTable { label: table, words: table<integer, any> }

---@class PalCompiler
---@field asm table
---@field program PalProgram
---@field direction integer of the copy that is being laid down
---@field reg table<integer, table> the address of each register
---@field origin table the label of PAL's address 0
---@field lowest integer of PAL's addresses
---@field pending table a word: 1 more than the type word that awaits its value, or else 0
---@field losses table a word: see `Compiler:output`
---@field tables AddressTable[] all of the following
---@field is_code AddressTable
---@field meets AddressTable 0 for no port; ANY_PORT for a SWAPBR; for a branch, 1 + its SWAPBR's address
---@field landings table<integer, AddressTable> by direction: where each port's `Swap RA,DIP` is
---@field departures table<integer, AddressTable> likewise
---@field jumps table<string, table> the pairs
---@field taken table<string, true> the names that have been given
---@field endings string[] the labels of the halts of the forward copy
local Compiler = {}
Compiler.__index = Compiler

local ANY_PORT = -1

---@param line Line
---@return boolean
local function is_port(line)
  return line.name == "SWAPBR" or line.target ~= nil and line.target.name == "SWAPBR"
end

---@param line Line
---@return boolean
local function has_partner(line)
  return line.target ~= nil and line.target ~= line and line.target.target == line
end

---@param line Line a branch
---@return string condition for a probe
local function condition_of(line)
  local operands = {}
  for index, source in ipairs(line.sources) do
    operands[SOURCE_REGISTERS[index]] = ("reg[%d]"):format(source.register)
  end
  return (line.kind.test:gsub("R[BC]", operands))
end

---@param mnemonic string
---@param immediate? any
function Compiler:lay(mnemonic, immediate)
  self.asm:lay { mnemonic, immediate or false }
end

---Takes the arguments of `asm:assert`.
function Compiler:check(...)
  if self.asm.options.checked then
    self.asm:assert(...)
  end
end

---Lay down a word that control may not pass.
---@param message string
function Compiler:wall(message)
  self.asm:assert(0, message)
  self:lay "Nop"
end

---@param purpose "branch"|"turn"|"start" only the pair of a branch is conditional
---@param line Line from which it departs
---@param direction integer of the copy in which it does so
---@return table pair
function Compiler:pair(purpose, line, direction)
  local key = ("%s %d %d"):format(purpose, line.address, direction)
  self.jumps[key] = self.jumps[key]
    or self.asm:pair { stride = 2, check = false, conditional = purpose == "branch" }
  return self.jumps[key]
end

---@param body fun() lays down what is skipped if RC > 0. It must leave RC as it was.
function Compiler:unless_rc(body)
  local skip = self.asm:pair { stride = 2, check = false, conditional = true }
  skip:depart()
  body()
  skip:land()
end

---Copy the operands that a line reads to RB and RC. To do so again clears those.
---@param line Line
function Compiler:copy_sources(line)
  for index, source in ipairs(line.sources) do
    local mnemonic = source.register and "Copy %s,[[IP+1]]" or "Copy %s,[IP+1]"
    self:lay(mnemonic:format(SOURCE_REGISTERS[index]), source.number or self.reg[source.register])
  end
end

---Lay down one instruction, with the word at an address in RA.
---@param address table
---@param mnemonic string
---@param immediate? any
function Compiler:update(address, mnemonic, immediate)
  local swap = "Swap RA,[[IP+1]]"
  self.asm:lay { swap, address, mnemonic, immediate or false, swap, address }
end

---Lay down one instruction, with the register that a line changes in RA, and its sources in RB and RC.
---@param line Line
---@param mnemonic string
---@param immediate? any
function Compiler:update_register(line, mnemonic, immediate)
  self:copy_sources(line)
  self:update(self.reg[line.changed], mnemonic, immediate)
  self:copy_sources(line)
end

---@param line Line
function Compiler:arithmetic(line)
  local mnemonic = self.direction == REVERSE and line.kind.inverse or line.kind.by
  self:update_register(line, mnemonic or line.name .. " RA")
end

---@param line Line
function Compiler:exchange(line)
  local address = self.reg[line.sources[1].register]:load()
  local highest = self.asm.registers.SP - self.origin
  local is_in_memory = address:ge(self.lowest):and_(address:le(highest))
  local outside = (" is outside memory, which runs from %d to "):format(self.lowest)
  self:check(is_in_memory, "EXCH at the address ", address, outside, highest)
  local is_data = self:entry(self.is_code, address):eq(0)
  self:check(is_data, "EXCH at the address ", address, " would change an instruction")
  self:update_register(line, "Swap RA,[RB+[IP+1]]", self.origin)
end

---@param list AddressTable
---@param address table value
---@return table value for a probe; 0 outside the program
function Compiler:entry(list, address)
  return address:ge(0):and_(address:lt(#self.program.lines)):choose(list.label[address], 0)
end

---Each probe gets a word of its own, since all those at a word are evaluated when one of them acts.
---@param when any
---@param ... any the parts of the text
function Compiler:print(when, ...)
  self.asm:probe { when = when, text = { ... }, direction = "forward" }
  self:lay "Nop"
end

---@param line Line
function Compiler:emit(line)
  self:print(1, { value = self.reg[line.changed]:load(), format = "%08d" }, "\n")
  self:update(self.reg[line.changed], "Clear RA")
end

---A word that is no type word, and has none before it, is shown as a number on a line of its own.
---@param word table value
function Compiler:show(word)
  local type_word, is_first = self.pending:load() - 1, self.pending:load():eq(0)
  local is_bare = is_first:and_(word:ne(TEXT)):and_(word:ne(NEWLINE))
  for code, format in pairs(FORMATS) do
    self:print(type_word:eq(code), { value = word, format = format })
    is_bare = is_bare:and_(word:ne(code))
  end
  self:print(is_bare, word, "\n")
  self:print(is_first:and_(word:eq(NEWLINE)), "\n")
  local goes_on = type_word:eq(TEXT)
  for shift = 0, 24, 8 do
    goes_on = goes_on:and_((word >> shift & 0xFF):ne(0))
    self:print(goes_on, { value = word >> shift, format = "%c" })
  end
end

---Showing a value forgets its type word. While there are only signed numbers and newlines, `pending`
---just toggles, which loses nothing. `losses` counts the other cases, and from the first of them on, the
---old `pending` goes to the history tape. So a backward run that starts without a tape needs none.
---@param line Line
function Compiler:output(line)
  self:show(self.reg[line.sources[1].register]:load())
  self:copy_sources(line)
  self:lay("Copy RC,[[IP+1]]", self.pending)
  self:update(self.losses, "Loss RA")
  self:lay("Copy RC,[[IP+1]]", self.pending)

  self:lay("Lossless RC,[[IP+1]]", self.losses)
  self:update(self.pending, "Toggle RA")
  self:unless_rc(function()
    self:update(self.pending, "Swap RA,RC")
    self:update(self.pending, "Pending RA")
    self:lay "Swap RA,RC"
    self:lay "Clear RA"
  end)
  self:lay("Lossless RC,[[IP+1]]", self.losses)
  self:copy_sources(line)
end

---A halt is reached with DIP = 1, so that a backward run can start there.
---@param line Line
function Compiler:halt(line)
  local label = self:free_name("end" .. line.number)
  if self.direction == FORWARD then
    table.insert(self.endings, label)
  end
  self:lay "Dec DIP"
  self.asm:mark(label)
  if line.target then
    self:check(condition_of(line), "a run cannot have ended here: this condition is false")
  end
  self.asm:emit ".halt"
  self:wall "a backward run has come to where a run ends"
end

---Exchange DIP with RA + 2. That begins a jump between ports, or ends one, or does nothing if RA is 0.
---@return table label of the exchange
function Compiler:swap_stride()
  self:lay("Add RA,[IP+1]", 2)
  local label = self.asm:mark()
  self:lay "Swap RA,DIP"
  self:lay("Sub RA,[IP+1]", 2)
  return label
end

---@param line Line
function Compiler:landing(line)
  if is_port(line) then
    self.landings[self.direction].words[line.address] = self:swap_stride()
    self:lay("Trace RA,[IP+1]", self.departures[self.direction].label + line.address)
  elseif has_partner(line) then
    self:pair("branch", line.target, self.direction):land()
  end
end

---@param line Line
function Compiler:departure(line)
  if is_port(line) then
    self:lay("Aim RA,[IP+1]", self.landings[self.direction].label + line.address)
    self.departures[self.direction].words[line.address] = self:swap_stride()
  elseif has_partner(line) then
    self:pair("branch", line, self.direction):depart()
  end
end

---RC becomes `amount - RC` if the branch's condition holds, and else `-RC`.
---@param line Line
---@param amount integer
function Compiler:test(line, amount)
  self:lay "Swap RA,RC"
  self:copy_sources(line)
  self:lay(line.name .. " RA,[IP+1]", amount)
  self:copy_sources(line)
  self:lay "Swap RA,RC"
end

---@param line Line a branch
function Compiler:check_arrival(line)
  if line.sources[1] then
    local message = "the jump from line %d lands here, but this condition is false"
    self:check("RC == 0 || " .. condition_of(line), message:format(line.target.number))
  end
end

---A branch straight to FINISH ends the run, and so does one to START in reverse.
---@param line Line
function Compiler:leave(line)
  self:test(line, 1)
  self:lay("Copy RC,[IP+1]", 1) -- RC = 1 - RC, so the body runs if the branch is taken
  self:unless_rc(function()
    if line.target.kind.halts == (line.kind.turns and -self.direction or self.direction) then
      self:halt(line)
    else
      self:wall(("this branch has no partner, and %s does not stop it"):format(line.target.name))
    end
  end)
  self:lay("Copy RC,[IP+1]", 1)
  self:test(line, 1)
end

---A branch to itself adds nothing to BR.
---@param line Line
function Compiler:branch(line)
  if is_port(line) then
    self.meets.words[line.address] = line.target.address + 1
    self:check_arrival(line)
    self:lay "Neg RC" -- `test` negates it again, so the two add the offset
    self:test(line, line.target.address - line.address)
  elseif has_partner(line) then
    self:check_arrival(line)
    self:test(line, 1)
  elseif line.target.kind.halts then
    self:leave(line)
  end
  if line.kind.turns then
    self:pair("turn", line, self.direction):depart()
    self:pair("turn", line, -self.direction):land()
  end
end

---@param line Line a SWAPBR
---@param verb string
---@param address table value of the other end of its jump
function Compiler:check_port(line, verb, address)
  local meets = self:entry(self.meets, address)
  local is_sound =
    self.asm.registers.RC:eq(0):or_(meets:eq(ANY_PORT)):or_(meets:eq(line.address + 1))
  local lack = ", which has neither a SWAPBR nor a branch to this one"
  self:check(is_sound, ("SWAPBR %s the address "):format(verb), address, lack)
end

---In the register, BR has the sign that it would have in the forward direction.
---@param line Line
function Compiler:swap_br(line)
  local rc, orient = self.asm.registers.RC, self.direction == REVERSE and "Neg RC" or "Nop"
  self.meets.words[line.address] = ANY_PORT
  self:check_port(line, "is reached from", line.address - rc)
  self:lay(orient)
  self:update(self.reg[line.changed], "Swap RA,RC")
  self:lay(orient)
  self:check_port(line, "jumps to", line.address + rc)
end

---@param line Line START or FINISH
function Compiler:terminus(line)
  if line.kind.halts == self.direction then
    self:halt(line)
  else
    self:lay("Add RA,[IP+1]", 0) -- coverage would take a Nop for a gap
  end
end

local EFFECTS = {
  SWAPBR = Compiler.swap_br,
  EXCH = Compiler.exchange,
  EMIT = Compiler.emit,
  OUTPUT = Compiler.output,
  START = Compiler.terminus,
  FINISH = Compiler.terminus,
}

---@param line Line
function Compiler:instruction(line)
  self.is_code.words[line.address] = 1
  if line == self.program.start and self.direction == FORWARD then
    self:wall "control runs into the start of the program, where a backward run would stop"
    self:pair("start", line, FORWARD):land()
  end
  self:landing(line)
  self.asm:frame { role = "statement" }
  if line.target then
    self:branch(line)
  else
    local effect = EFFECTS[line.name] or Compiler.arithmetic
    effect(self, line)
  end
  self:departure(line)
end

---@param direction integer
function Compiler:lay_copy(direction)
  self.direction = direction
  local lines = self.program.lines
  for index = 1, #lines do
    local line = lines[direction == FORWARD and index or #lines + 1 - index]
    local previous = lines[line.address + 1 - direction]
    self.asm:at(line.place, function()
      if not previous then
        self:wall "control runs off the end of the program"
      end
      if line.name ~= "DATA" then
        self:instruction(line)
      elseif not previous or previous.name ~= "DATA" then
        self:wall "control runs into DATA"
      end
      if index == #lines then
        self:wall "control runs off the end of the program"
      end
    end)
  end
end

-- Laying down the data --------------------------------------------------------------------------------

---@param name string
---@return AddressTable
function Compiler:new_table(name)
  table.insert(self.tables, { label = self.asm:label(name), words = {} })
  return self.tables[#self.tables]
end

---A label that ReveR cannot spell, or has a use for, gets underscores.
---@param label string
---@return string
function Compiler:free_name(label)
  local name, register = label:gsub("[^%w_]", "_"), self.asm.patterns.register * -1
  local function is_another_label()
    return name ~= label and self.program.labels[name]
  end
  while self.taken[name] or name:find "^%d" or register:match(name) or is_another_label() do
    name = "_" .. name
  end
  self.taken[name] = true
  return name
end

function Compiler:lay_data()
  local asm = self.asm
  for _, list in ipairs(self.tables) do
    asm:mark(list.label)
    for address = 0, #self.program.lines - 1 do
      asm:word(list.words[address] or 0)
    end
  end
  for _, label in ipairs { self.pending, self.losses } do
    asm:mark(label)
    asm:word(0)
  end
  asm:variable("reg", { size = 32 })
  asm:emit(".zero " .. -self.lowest)
  asm:mark "pal"
  asm:mark(self.origin) -- last, so that the words after it do not make `pal` a variable
  for _, line in ipairs(self.program.lines) do
    asm:at(line.place, function()
      local is_data = line.name == "DATA"
      local word, labels = is_data and line.sources[1].number or 0, is_data and line.labels or {}
      for index = 2, #labels do
        asm:mark(self:free_name(labels[index].text))
      end
      if labels[1] then
        asm:variable(self:free_name(labels[1].text), { values = { word } })
      else
        asm:word(word)
      end
    end)
  end
end

---@param asm table
local function compile(asm)
  local program = Program.read(asm)
  local self = setmetatable({ asm = asm, program = program, jumps = {}, tables = {} }, Compiler)
  self.taken, self.endings = { reg = true, pal = true }, {}
  self.origin, self.lowest = asm:label "origin", -(asm.options.memory // 16)
  self.pending, self.losses = asm:label "pending", asm:label "losses"
  self.is_code, self.meets = self:new_table "is_code", self:new_table "meets"
  self.reg, self.landings, self.departures = {}, {}, {}
  for number = 0, 31 do
    self.reg[number] = asm:expr "reg" + number
  end
  for _, direction in ipairs { FORWARD, REVERSE } do
    self.landings[direction] = self:new_table "landings"
    self.departures[direction] = self:new_table "departures"
  end

  define_instructions(asm)
  local copies = asm:capture(function()
    self:lay_copy(FORWARD)
    self:lay_copy(REVERSE)
  end)
  asm:at(program.start.place, function()
    asm:emit("Inc DIP", "Inc DIP", "Nop")
    self:pair("start", program.start, FORWARD):depart()
    -- A backward run starts at the first halt, unless it is told otherwise.
    if self.endings[2] then
      local message = "the program has several ends; choose that of a line with --set IP=%s"
      asm:assert(0, message:format(table.concat(self.endings, " or IP=")))
      asm:emit(".halt", "Nop")
    end
  end)
  copies()
  asm:emit ".halt"
  self:lay_data()
end

return function(asm)
  asm:language("pendulum", compile, { endings = { "pal", "pisa" }, report = "variables" })
end
