-- The inputs with which a run merges paths. Between them they should go both ways at most branches, so
-- that the solver need find only the rare ones. They are the same in every proof.

local Case = require "rever.prover.case"
local core = require "rever.core"
local property = require "rever.testing.property"

local samples = {}

local WORD_BITS = 32
local TINY_SAMPLES, HUGE_SAMPLES, VARIANTS = 12, 12, 24

---How many more a case has room for, besides these and the one that it follows.
samples.MOST_FOUND = core.MAX_SAMPLES - 1 - WORD_BITS - TINY_SAMPLES - HUGE_SAMPLES - VARIANTS

---The last step of the generator SplitMix64.
---@param ... integer
---@return integer number that is not negative, and looks random
local function scrambled(...)
  local bits = 0
  for _, seed in ipairs { ... } do
    bits = (bits + seed) * 0x9E3779B97F4A7C15
    bits = (bits ~ bits >> 30) * 0xBF58476D1CE4E5B9
    bits = (bits ~ bits >> 27) * 0x94D049BB133111EB
    bits = bits ~ bits >> 31
  end
  return bits >> 1
end

---@param input Input
---@param middle integer a word in its range
---@param spread integer
---@param seed integer
---@return integer word in its range, at most so far from that one
local function word_near(input, middle, spread, seed)
  local low, high = math.max(input.low, middle - spread), math.min(input.high, middle + spread)
  return low + scrambled(seed, input.number) % (high - low + 1)
end

---@param word fun(input: Input): integer
---@return Model model that has a word for any input
local function model_of(word)
  return setmetatable({}, {
    __index = function(_, input)
      return word(input)
    end,
  })
end

---@param bits integer of the distance of its words from the simplest
---@param number integer
---@return Model
local function independent(bits, number)
  return model_of(function(input)
    return word_near(input, property.simplest(input.low, input.high), 1 << bits, number)
  end)
end

---A model with some words changed a little, which is likelier than a random one to reach the same branches.
---@param model Model
---@param number integer
---@return Model
local function variant(model, number)
  local one_in = 1 << number % 4
  return model_of(function(input)
    local word = Case.word_in(model, input)
    local spread = math.max(math.abs(word) >> number % 3, 2)
    local changes = scrambled(input.number, number) % one_in == 0
    return changes and word_near(input, word, spread, -number) or word
  end)
end

---Tiny words are often equal to each other, huge ones seldom, and a loop over the bits of a word needs
---some of every length.
---@param model Model
---@return Model[]
function samples.around(model)
  local list = {}
  for bits = 1, WORD_BITS do
    list[bits] = independent(bits, bits)
  end
  for _, bits in ipairs { 0, WORD_BITS } do
    for _ = 1, bits == 0 and TINY_SAMPLES or HUGE_SAMPLES do
      list[#list + 1] = independent(bits, #list + 1)
    end
  end
  for _ = 1, VARIANTS do
    list[#list + 1] = variant(model, #list + 1)
  end
  return list
end

return samples
