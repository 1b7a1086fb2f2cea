-- Random programs for the Pendulum processor, and a model of that processor with its branch register.

local wrap = require("spec.support.states").wrap

local pal = {}

local function unsigned(word)
  return word & 0xFFFFFFFF
end

local function rotate(word, count)
  return unsigned(word) << count % 32 | unsigned(word) >> 32 - count % 32
end

-- Each gives the new value of the first operand, from the direction and the operands.
-- stylua: ignore
local UPDATES = {
  ADD = function(dir, t, a) return t + dir * a end,
  SUB = function(dir, t, a) return t - dir * a end,
  NEG = function(_, t) return -t end,
  XOR = function(_, t, a) return t ~ a end,
  RLV = function(dir, t, a) return rotate(t, dir * a) end,
  RRV = function(dir, t, a) return rotate(t, -dir * a) end,
  ANDX = function(_, t, a, b) return t ~ a & b end,
  ORX = function(_, t, a, b) return t ~ (a | b) end,
  NORX = function(_, t, a, b) return t ~ ~(a | b) end,
  SLTX = function(_, t, a, b) return t ~ (a < b and 1 or 0) end,
  SLLVX = function(_, t, a, b) return t ~ a << b % 32 end,
  SRLVX = function(_, t, a, b) return t ~ unsigned(a) >> b % 32 end,
  SRAVX = function(_, t, a, b) return t ~ a // (1 << math.min(unsigned(b), 31)) end,
}

-- The instructions whose last operand is a number: a word, or a count of bits.
local WITH_WORD = { ADDI = "ADD", XORI = "XOR", ANDIX = "ANDX", ORIX = "ORX", SLTIX = "SLTX" }
local WITH_COUNT = { RL = "RLV", RR = "RRV", SLLX = "SLLVX", SRLX = "SRLVX", SRAX = "SRAVX" }

-- stylua: ignore
local TESTS = {
  BEQ = function(a, b) return a == b end,
  BNE = function(a, b) return a ~= b end,
  BGEZ = function(a) return a >= 0 end,
  BGTZ = function(a) return a > 0 end,
  BLEZ = function(a) return a <= 0 end,
  BLTZ = function(a) return a < 0 end,
  BRA = function() return true end,
  RBRA = function() return true end,
}

local function read(source)
  local lines, labels = {}, {}
  for line in source:gmatch "[^\n]+" do
    local label, rest = line:match "^(%w+): (.*)"
    if label then
      labels[label] = #lines
    end
    local words = {}
    for word in (rest or line):gmatch "%S+" do
      words[#words + 1] = word
    end
    lines[#lines + 1] = words
  end
  return lines, labels
end

-- Runs what `pal.program` wrote, and gives the registers, with $0 first.
function pal.run(source)
  local lines, labels = read(source)
  local reg, memory, pc, br, dir = { ("\0"):rep(32):byte(1, -1) }, {}, 0, 0, 1
  local function value(word)
    if word:find "^%$" then
      return reg[word:sub(2) + 1]
    end
    return labels[word] or word:find "^%-%a" and -labels[word:sub(2)] or tonumber(word)
  end
  for _ = 1, 100000 do
    local line, operands = lines[pc + 1], {}
    for index = 2, #line do
      operands[index - 1] = value(line[index])
    end
    local name, changed = line[1], line[2] and line[2]:find "^%$" and line[2]:sub(2) + 1
    if name == "FINISH" then
      return reg
    elseif TESTS[name] and TESTS[name](table.unpack(operands)) then
      br = br + operands[#operands] - pc
      dir = name == "RBRA" and -dir or dir
    elseif name == "SWAPBR" then
      reg[changed], br = dir * br, dir * operands[1]
    elseif name == "EXCH" then
      reg[changed], memory[operands[2]] = memory[operands[2]] or 0, operands[1]
    elseif not TESTS[name] then
      local update = UPDATES[WITH_WORD[name] or WITH_COUNT[name] or name]
      reg[changed] = wrap(update(dir, table.unpack(operands)))
    end
    pc = pc + (br == 0 and dir or br)
  end
  error "the model does not reach FINISH"
end

local function sorted_keys(...)
  local keys = {}
  for _, map in ipairs { ... } do
    for key in pairs(map) do
      keys[#keys + 1] = key
    end
  end
  table.sort(keys)
  return keys
end

local ARITHMETIC = sorted_keys(UPDATES, WITH_WORD, WITH_COUNT)
local CONDITIONS = { "BEQ", "BNE", "BGEZ", "BGTZ", "BLEZ", "BLTZ" }
local DATA, ROUTINES = 8, 3

-- $0 to $7 hold data. Routine n changes none of them above $(2 * n), keeps its way back in $(8 + n), and
-- computes offsets in $(11 + n). Each depth of loop has two registers from $16 up, and $8 is for addresses.
local Writer = {}
Writer.__index = Writer

function Writer:line(format, ...)
  self.lines[#self.lines + 1] = format:format(...)
end

-- Half of these words are -1, 0 or 1, so that comparisons often find two that are equal.
function Writer:word()
  return self.random:chance(50) and self.random:int(-1, 1) or self.random:word()
end

-- A register to change, from $0 to the highest, and another register of data.
function Writer:registers(highest)
  local changed = self.random:int(0, highest)
  return changed, (changed + self.random:int(1, DATA - 1)) % DATA
end

function Writer:arithmetic(highest)
  local name, changed, other = self.random:pick(ARITHMETIC), self:registers(highest)
  local last = WITH_WORD[name] and self:word()
    or WITH_COUNT[name] and self.random:int(0, 31)
    or "$" .. (changed + self.random:int(1, DATA - 1)) % DATA
  if name == "NEG" then
    self:line("NEG $%d", changed)
  elseif name:find "X$" then
    self:line("%s $%d $%d %s", name, changed, other, last)
  else
    self:line("%s $%d %s", name, changed, last)
  end
end

function Writer:exchange(highest)
  local address = self.random:pick { -3, -1, 5000, 5001 }
  self:line("XORI $8 %d", address)
  self:line("EXCH $%d $8", (self:registers(highest)))
  self:line("XORI $8 %d", address)
end

function Writer:conditional(highest, depth, id)
  local name = self.random:pick(CONDITIONS)
  local test = ("%s $%d"):format(name, highest) .. (#name == 3 and " $" .. DATA - 1 or "")
  self:line("if%d: %s fi%d", id, test, id)
  self:block(highest - 1, depth)
  self:line("fi%d: %s if%d", id, test, id)
end

function Writer:loop(highest, depth, id)
  local counter, limit, rounds = 14 + 2 * depth, 15 + 2 * depth, self.random:int(1, 3)
  self:line("XORI $%d %d", limit, rounds)
  self:line("from%d: BGTZ $%d until%d", id, counter, id)
  self:block(highest, depth)
  self:line("ADDI $%d 1", counter)
  self:line("until%d: BNE $%d $%d from%d", id, counter, limit, id)
  self:line("SUB $%d $%d", counter, limit)
  self:line("XORI $%d %d", limit, rounds)
end

function Writer:call(highest)
  local routine = math.min(self.random:int(1, ROUTINES), highest // 2, self.routine - 1)
  if routine < 1 then
    return self:arithmetic(highest)
  end
  self:line("%s enter%d", self.random:pick { "BRA", "RBRA" }, routine)
end

-- A call by a computed offset, as a compiler makes for a method.
function Writer:computed_call(highest, _, id)
  if highest < 2 or self.routine < 2 then
    return self:arithmetic(highest)
  end
  local offset = 11 + self.routine
  self:line("ADDI $%d enter1", offset)
  self:line("ADDI $%d -jump%d", offset, id)
  self:line("jump%d: SWAPBR $%d", id, offset)
  self:line("NEG $%d", offset)
  self:line("ADDI $%d jump%d", offset, id)
  self:line("ADDI $%d -enter1", offset)
end

local STATEMENTS = { "exchange", "conditional", "loop", "call", "computed_call" }

function Writer:block(highest, depth)
  for _ = 1, self.random:int(1, 5) do
    self.count = self.count + 1
    local is_plain = highest < 1 or depth == 2 * self.routine or self.random:chance(40)
    local kind = is_plain and "arithmetic" or self.random:pick(STATEMENTS)
    self[kind](self, highest, depth + 1, self.count)
  end
end

function pal.program(random)
  local self = setmetatable({ random = random, lines = {}, count = 0 }, Writer)
  self:line "begin: BRA main"
  for routine = 1, ROUTINES do
    self.routine = routine
    self:line("top%d: BRA bottom%d", routine, routine)
    self:line("enter%d: SWAPBR $%d", routine, 8 + routine)
    self:line("NEG $%d", 8 + routine)
    self:block(2 * routine, 2 * (routine - 1))
    self:line("bottom%d: BRA top%d", routine, routine)
  end
  self.routine = ROUTINES + 1
  self:line "main: BRA begin"
  for register = 0, DATA - 1 do
    self:line("ADDI $%d %d", register, self:word())
  end
  self:block(DATA - 2, 2 * ROUTINES)
  self:block(DATA - 2, 2 * ROUTINES)
  self:line "FINISH"
  return table.concat(self.lines, "\n") .. "\n"
end

return pal
