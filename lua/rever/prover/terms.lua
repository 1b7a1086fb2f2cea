-- The terms of a proof in SMT-LIB. Each has a number, and equal ones have the same, so a condition
-- that comes up in many cases is known as one.

local bounds = require "rever.prover.bounds"
local tables = require "rever.stdlib.tables"

---@alias Term integer

---@class Terms
---@field texts string[] by term; it names its operands
---@field operands Term[][]
---@field numbers table<string, Term> by text
---@field inputs table<Term, Input>
---@field differences table<Term, Term[]> a and b, of those that are a - b
---@field bounds table<Term, Bounds> of those that are words
---@field peers table<Term, Term[]> the operands that a term only compares, or passes on as they are
---@field passes_on table<Term, true> its value is always that of one of its peers
local Terms = {}
Terms.__index = Terms

local ZERO, ONE = "#x00000000", "#x00000001"
local WIDEST_NARROW = 24
local LEAST, GREATEST, ALL_BITS = -0x80000000, 0x7FFFFFFF, 0xFFFFFFFF

---@param number integer
---@return string
local function word(number)
  return ("#x%08x"):format(number & ALL_BITS)
end

---@param test string
---@return string
local function truth(test)
  return ("(ite %s %s %s)"):format(test, ONE, ZERO)
end

---@param count integer
---@param item fun(index: integer): string
---@return string
local function repeated(count, item)
  local texts = {}
  for index = 1, count do
    texts[index] = item(index)
  end
  return table.concat(texts, " ")
end

-- Square and multiply.
local POWER = "(let ((square A) (product #x00000001)) "
  .. repeated(32, function(index)
    local bit = ("(= ((_ extract %d %d) B) #b1)"):format(index - 1, index - 1)
    local step =
      "(let ((square (bvmul square square)) (product (ite %s (bvmul product square) product)))"
    return step:format(bit)
  end)
  .. " product"
  .. (")"):rep(33)

local FIXED_PRODUCT = "(let ((x (ite (bvslt A O) (bvneg A) A)) (y (ite (bvslt B O) (bvneg B) B)))"
  .. " (let ((sum (bvadd "
  .. repeated(31, function(shift)
    local addend = "(ite (= ((_ extract %d %d) x) #b1) (bvlshr y %s) O)"
    return addend:format(31 - shift, 31 - shift, word(shift))
  end)
  .. "))) (ite (bvslt (bvor A B) O) (bvneg sum) sum)))"

---The operators of core/formula.c, the gate and the choice, on the words A, B and C. O is zero.
local MEANINGS = {
  gate = "(ite (bvsgt A O) B O)",
  choice = "(ite (= A O) C B)",
  ["*"] = "(bvmul A B)",
  ["/"] = "(ite (= B O) O (bvsub (bvsdiv A B) "
    .. truth "(and (distinct (bvsrem A B) O) (bvslt (bvxor A B) O))"
    .. "))",
  ["%"] = "(ite (= B O) O (bvsmod A B))",
  ["unsigned /"] = "(ite (= B O) O (bvudiv A B))",
  ["unsigned %"] = "(ite (= B O) O (bvurem A B))",
  ["&"] = "(bvand A B)",
  ["|"] = "(bvor A B)",
  ["^"] = "(bvxor A B)",
  ["<<"] = "(bvshl A B)",
  [">>"] = "(ite (bvult B #x00000020) (bvashr A B) O)",
  [">>>"] = "(bvlshr A B)",
  rotl = "(bvor (bvshl A (bvand B #x0000001f)) (bvlshr A (bvand (bvneg B) #x0000001f)))",
  rotr = "(bvor (bvlshr A (bvand B #x0000001f)) (bvshl A (bvand (bvneg B) #x0000001f)))",
  ["=="] = truth "(= A B)",
  ["!="] = truth "(distinct A B)",
  ["<"] = truth "(bvslt A B)",
  ["<="] = truth "(bvsle A B)",
  [">"] = truth "(bvsgt A B)",
  [">="] = truth "(bvsge A B)",
  ["&&"] = truth "(and (distinct A O) (distinct B O))",
  ["||"] = truth "(or (distinct A O) (distinct B O))",
  pow = POWER,
  fixmul = FIXED_PRODUCT,
}

local COMPARES = tables.words "== != < <= > >="

-- Where A is X - Y. Compiled code compares by subtracting, and the solver is slow to see the order in that.
local GATE_ON_DIFFERENCE = "(ite (ite (bvslt (bvxor X Y) O) (bvsgt A O) (bvsgt X Y)) B O)"

---@return Terms
function Terms.new()
  local self =
    { texts = {}, operands = {}, numbers = {}, inputs = {}, bounds = {}, differences = {} }
  self.peers, self.passes_on = {}, {}
  return setmetatable(self, Terms)
end

---@param term Term
---@return string
function Terms.name(term)
  return "t" .. term
end

---@param text string
---@param operands Term[] that it names
---@return Term
function Terms:intern(text, operands)
  if not self.numbers[text] then
    local term = #self.texts + 1
    self.texts[term], self.operands[term], self.numbers[text] = text, operands, term
  end
  return self.numbers[text]
end

---@param text string of a word
---@param range Bounds on that
---@return string text of the same word, that shows how few of its bits matter
local function narrowed(text, range)
  local width = bounds.width(range)
  if range.low == range.high then
    return word(range.low)
  elseif width > WIDEST_NARROW then
    return text
  end
  return ("((_ sign_extend %d) ((_ extract %d 0) %s))"):format(32 - width, width - 1, text)
end

---@param text string
---@param operands Term[]
---@param range Bounds
---@return Term
function Terms:word(text, operands, range)
  local term = self:intern(narrowed(text, range), range.low < range.high and operands or {})
  self.bounds[term] = range
  return term
end

---@param input Input
---@return Term constant that a question declares, and keeps in the input's range
function Terms:declared(input)
  local term = self:intern("i" .. input.number, {})
  self.inputs[term] = input
  return term
end

---@param input Input
---@return Term
function Terms:input(input)
  local declared = self:declared(input)
  local term = self:word(Terms.name(declared), { declared }, bounds.wrapped(input.low, input.high))
  self.peers[term], self.passes_on[term] = self.operands[term], true
  return term
end

---An operand: scale * term + offset, or without a term a constant. Both numbers are signed words.
---@alias Affine { term?: Term, scale: integer, offset: integer }

---@param operand Affine
---@param named Term[] gets its term
---@return string text
---@return Bounds
function Terms:operand(operand, named)
  local term, scale, offset = operand.term, operand.scale, operand.offset
  local range = bounds.affine(self.bounds[term] or { low = 0, high = 0 }, scale, offset)
  if range.low == range.high then
    return word(range.low), range
  end
  named[#named + 1] = term
  local text = Terms.name(term)
  if scale == 1 and offset == 0 then
    return text, range
  elseif scale == -1 then
    text = ("(bvneg %s)"):format(text)
  elseif scale ~= 1 then
    text = ("(bvmul %s %s)"):format(word(scale), text)
  end
  return narrowed(offset == 0 and text or ("(bvadd %s %s)"):format(text, word(offset)), range),
    range
end

---@param operand Affine
---@return boolean whether it is written as the name of its term, and not as a number or a sum
function Terms:is_bare(operand)
  local range = operand.scale == 1 and operand.offset == 0 and self.bounds[operand.term]
  return range and range.low < range.high
end

---@param term Term that has the two operands, and only compares them or chooses between them
---@param a Affine
---@param b Affine
---@param is_choice? boolean
function Terms:note_peers(term, a, b, is_choice)
  if self:is_bare(a) and self:is_bare(b) then
    self.peers[term], self.passes_on[term] = { a.term, b.term }, is_choice or nil
  end
end

---@param operand Affine
---@return Affine? a if the operand is zero just where a == b
---@return Affine? b
function Terms:sides(operand)
  local sides = operand.offset == 0
    and math.abs(operand.scale) == 1
    and self.differences[operand.term]
  if sides then
    return { term = sides[1], scale = 1, offset = 0 }, { term = sides[2], scale = 1, offset = 0 }
  end
end

---@param operator string "sum", "gate", "choice", or one of formulas
---@param operands Affine[] two; for a choice three, and for a sum any number
---@return Term
function Terms:apply(operator, operands)
  local is_zero_test = operator == "==" and not operands[2].term and operands[2].offset == 0
  if is_zero_test and self:sides(operands[1]) then
    operands = { self:sides(operands[1]) }
  end
  local texts, ranges, named = {}, {}, {}
  for index, operand in ipairs(operands) do
    texts[index], ranges[index] = self:operand(operand, named)
  end
  local range, a, b = bounds.of(operator, ranges), operands[1], operands[2]
  if operator == "sum" then
    local term = self:word(("(bvadd %s)"):format(table.concat(texts, " ")), named, range)
    if #operands == 2 and a.scale * b.scale == -1 then
      self.differences[term] = a.scale == 1 and { a.term, b.term } or { b.term, a.term }
    end
    return term
  end
  local meaning, names = MEANINGS[operator], { A = texts[1], B = texts[2], C = texts[3], O = ZERO }
  local left, right = self:sides(a)
  if operator == "gate" and left then
    meaning, names.X, names.Y = GATE_ON_DIFFERENCE, Terms.name(left.term), Terms.name(right.term)
    if a.scale == -1 then
      names.X, names.Y = names.Y, names.X
    end
    tables.append(named, { left.term, right.term })
  end
  local term = self:word((meaning:gsub("%u", names)), named, range)
  if operator == "choice" then
    self:note_peers(term, operands[2], operands[3], true)
  elseif COMPARES[operator] then
    self:note_peers(term, a, b)
  end
  return term
end

---@param value string
---@param low integer
---@param span integer
---@return string condition that it is one of the words from `low` to `low + span`, which may wrap
function Terms.range_test(value, low, span)
  low = (low - LEAST & ALL_BITS) + LEAST
  local high = low + span
  if span == 0 then
    return ("(= %s %s)"):format(value, word(low))
  elseif span == ALL_BITS - 1 then
    return ("(distinct %s %s)"):format(value, word(low - 1))
  end
  local above, below =
    ("(bvsge %s %s)"):format(value, word(low)), ("(bvsle %s %s)"):format(value, word(high))
  return ("(%s %s %s)"):format(high > GREATEST and "or" or "and", above, below)
end

---@param operand Affine
---@param low integer signed or unsigned
---@param span integer
---@return Term? condition of `range_test`; none if that always holds
function Terms:within(operand, low, span)
  local is_zero, is_not_zero = low == 0 and span == 0, low == 1 and span == ALL_BITS - 1
  if (is_zero or is_not_zero) and self:sides(operand) then
    return self:comparison(is_zero and "=" or "distinct", self:sides(operand))
  end
  local named = {}
  local value, range = self:operand(operand, named)
  if (range.low - low & ALL_BITS) + range.high - range.low > span and span < ALL_BITS then
    return self:intern(Terms.range_test(value, low, span), named)
  end
end

---@param input Input
---@param low integer
---@param high integer
---@return Term condition
function Terms:bounded(input, low, high)
  local declared = self:declared(input)
  return self:intern(Terms.range_test(Terms.name(declared), low, high - low), { declared })
end

---@param relation "bvslt"|"="|"distinct"
---@param a Affine
---@param b Affine
---@return Term condition
function Terms:comparison(relation, a, b)
  local named = {}
  local text = ("(%s %s %s)"):format(relation, self:operand(a, named), (self:operand(b, named)))
  local condition = self:intern(text, named)
  self:note_peers(condition, a, b)
  return condition
end

---@param when Affine that is not always 0
---@param condition Term
---@return Term condition that it holds wherever `when` is not 0
function Terms:implication(when, condition)
  if not when.term then
    return condition
  end
  local named = { condition }
  local text = ("(or (= %s %s) %s)"):format(self:operand(when, named), ZERO, Terms.name(condition))
  return self:intern(text, named)
end

---@param condition Term
---@return Term
function Terms:negation(condition)
  local text = self.texts[condition]
  if text:find "^%(not " then
    return self.operands[condition][1]
  end
  return self:intern(("(not %s)"):format(Terms.name(condition)), { condition })
end

---@param roots Term[]
---@return Term[] terms those and all that they are made of, each after its operands
function Terms:cone(roots)
  local cone, seen = {}, {}
  local function add(list)
    for _, term in ipairs(list) do
      if not seen[term] then
        seen[term] = true
        cone[#cone + 1] = term
      end
    end
  end
  add(roots)
  for _, term in ipairs(cone) do
    add(self.operands[term])
  end
  table.sort(cone)
  return cone
end

return Terms
