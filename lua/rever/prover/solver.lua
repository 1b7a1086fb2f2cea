-- Asks Z3, a program of its own, through SMT-LIB.
--
-- It keeps the terms of one question for the next, which mostly has the same. Nothing else depends on
-- what it has been told, so one that takes too long is simply ended, and the next question starts anew.

local Terms = require "rever.prover.terms"
local core = require "rever.core"
local ranks = require "rever.prover.ranks"
local tables = require "rever.stdlib.tables"

---@class Solver
---@field terms Terms
---@field poll Pause
---@field child? userdata
---@field told table<Term, true> what it has definitions of
---@field told_count integer
---@field questions integer so far
local Solver = {}
Solver.__index = Solver

Solver.MISSING = "proofs need the solver Z3, as 'z3' on the PATH; install Debian's package z3"

local MEGABYTES, POLL_SECONDS, START_SECONDS = 4096, 0.05, 10
-- `core.wait` wakes when Z3 writes, but not when it has room for more of a long question. So until all of
-- the question is sent, each wait lasts only this long.
local WRITING_SECONDS = 0.002
-- Every question pays for all the terms that it knows, so it forgets them once they are so many times
-- those of a question, and that many more.
local STALE_FACTOR, STALE_TERMS = 3, 300
local LAST_LINE = "that is all"

---A word for each input that a question was about.
---@alias Model table<Input, integer>

---@param terms Terms
---@param poll Pause
---@return Solver
function Solver.new(terms, poll)
  return setmetatable(
    { terms = terms, poll = poll, told = {}, told_count = 0, questions = 0 },
    Solver
  )
end

function Solver:__close()
  if self.child then
    self.child:stop()
    self.child = nil
  end
  self.told, self.told_count = {}, 0
end

---@param commands string
---@param deadline number
---@return string? reply
---@return "late"|"ended"|nil why there is none
function Solver:say(commands, deadline)
  if not self.child then
    -- Flattened, a word that is squared 30 times would be a product of 2^30 factors.
    self.child = core.child("z3", "-in", "-smt2", "rewriter.flat=false", "-memory:" .. MEGABYTES)
    commands = "(set-logic QF_BV)(push)" .. commands
  end
  local text, sent, reply = ('%s(echo "%s")\n'):format(commands, LAST_LINE), 0, ""
  while self.child do
    local more
    local before = sent
    sent, more = self.child:exchange(text, sent, 0)
    if not sent then
      break
    end
    reply = reply .. more
    local ending = reply:find(LAST_LINE .. '"?%s*\n', -#LAST_LINE - 4)
    if ending then
      return reply:sub(1, ending - 1)
    elseif core.now() > deadline then
      self:__close()
      return nil, "late"
    elseif sent == before and more == "" then
      self.poll(self.child, sent < #text and WRITING_SECONDS or POLL_SECONDS)
    end
  end
  self:__close()
  return nil, "ended"
end

---@return boolean
function Solver:is_there()
  return self:say("", core.now() + START_SECONDS) ~= nil
end

---A condition is a constant, so that a question can assume it. So is a word of a thorough question: Z3
---is slow to read a deep nest of definitions, and simplifying puts the constants' values in their place.
---@param term Term
---@param is_thorough? boolean
---@return string commands
function Solver:definition(term, is_thorough)
  local terms, name = self.terms, Terms.name(term)
  local input, text = terms.inputs[term], terms.texts[term]
  if input then
    local range = Terms.range_test(name, input.low, input.high - input.low)
    return ("(declare-const %s (_ BitVec 32))(assert %s)"):format(name, range)
  elseif terms.bounds[term] and not is_thorough then
    return ("(define-fun %s () (_ BitVec 32) %s)"):format(name, text)
  end
  local sort = terms.bounds[term] and "(_ BitVec 32)" or "Bool"
  return ("(declare-const %s %s)(assert (= %s %s))"):format(name, sort, name, text)
end

---@param list Term[]
---@return string
local function names(list)
  return table.concat(tables.map(list, Terms.name), " ")
end

---@param cone Term[]
---@param given Term[]
---@param goals Term[]
---@param is_thorough? boolean
---@return string commands
function Solver:question(cone, given, goals, is_thorough)
  local commands = {}
  if is_thorough or self.told_count > STALE_FACTOR * #cone + STALE_TERMS then
    commands[1], self.told, self.told_count = "(pop)(push)", {}, 0
  end
  for _, term in ipairs(cone) do
    if not self.told[term] then
      commands[#commands + 1] = self:definition(term, is_thorough)
      self.told[term], self.told_count = true, self.told_count + 1
    end
  end
  local fails = goals[1] and ("(not (and %s))"):format(names(goals)) or "true"
  local demands, bits = { fails }, ranks.bits(self.terms, cone)
  for _, term in ipairs(cone) do
    if bits[term] then
      local is_rank = "(= ((_ extract 31 %d) %s) (_ bv0 %d))"
      demands[#demands + 1] = is_rank:format(bits[term], Terms.name(term), 32 - bits[term])
    end
  end
  fails = ("(and %s)"):format(table.concat(demands, " "))
  if is_thorough then
    local ask = "(assert (and %s %s))(check-sat-using qfbv)"
    commands[#commands + 1] = ask:format(fails, names(given))
    self.told_count = math.huge
  else
    self.questions = self.questions + 1
    local ask = "(declare-const Q Bool)(assert (=> Q %s))(check-sat-assuming (Q %s))"
    commands[#commands + 1] = ask:gsub("Q", "q" .. self.questions):format(fails, names(given))
  end
  return table.concat(commands)
end

---@class Answer
---@field model? Model if there are such inputs
---@field failing? integer the first of the goals that they fail
---@field is_late? boolean
---@field trouble? string if it has given up by itself

---@param reply? string
---@param why? string
---@return Answer
function Solver:no_answer(reply, why)
  self:__close()
  if why == "late" then
    return { is_late = true }
  end
  return { trouble = reply and reply:match "%S[^\n]*" or "it ran out of memory, or was ended" }
end

---Look for inputs that meet all the given conditions, and if there are goals, fail one of those.
---@param given Term[]
---@param goals Term[]
---@param seconds number
---@param is_thorough? boolean simplify the question first, which pays only for a hard one
---@return Answer answer empty if there are none
function Solver:find(given, goals, seconds, is_thorough)
  local roots = tables.join(given, goals)
  local cone, wanted = self.terms:cone(roots), tables.join(goals)
  local reply, why = self:say(self:question(cone, given, goals, is_thorough), core.now() + seconds)
  local verdict = reply and reply:match '^%s*(%a+)[%s"]*$'
  if verdict == "unsat" then
    return {}
  elseif verdict ~= "sat" then
    return self:no_answer(reply, why)
  end
  for _, term in ipairs(cone) do
    wanted[#wanted + 1] = self.terms.inputs[term] and term
  end
  reply, why = self:say(("(get-value (true %s))"):format(names(wanted)), core.now() + START_SECONDS)
  if not reply or reply:find "%(error" then
    return self:no_answer(reply, why)
  end
  local answer = { model = {} }
  for term, digits in reply:gmatch "%(t(%d+)%s+#x(%x+)%)" do
    local input = self.terms.inputs[tonumber(term)]
    answer.model[input] = input.low + (tonumber(digits, 16) - input.low & 0xFFFFFFFF)
  end
  local failed = tonumber(reply:match "%(t(%d+)%s+false%)")
  for index, goal in ipairs(goals) do
    answer.failing = goal == failed and index or answer.failing
  end
  return answer
end

return Solver
