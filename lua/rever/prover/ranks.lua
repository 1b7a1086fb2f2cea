-- Finds the inputs of a question whose order is all that matters.
--
-- A sort only compares its n words with each other, and moves them about. Whatever it does for some
-- words, it also does for their ranks, 0 to n - 1. So the solver need try only those, and has three
-- bits to reason about for each of eight words, in the place of 32.

local ranks = {}

---Words that are compared with each other or take each other's place, as a forest.
---@alias Groups table<Term, Term>

---@param groups Groups
---@param term Term
---@return Term root of its group
local function root_of(groups, term)
  local root = term
  while groups[root] do
    root = groups[root]
  end
  if root ~= term then
    groups[term] = root
  end
  return root
end

---@param groups Groups
---@param a Term
---@param b Term
local function unite(groups, a, b)
  a, b = root_of(groups, a), root_of(groups, b)
  if a ~= b then
    groups[math.max(a, b)] = math.min(a, b)
  end
end

---@param terms Terms
---@param cone Term[]
---@return Groups
---@return Term[] numbers the words that are computed, or computed with
local function grouped(terms, cone)
  local groups, numbers = {}, {}
  for _, term in ipairs(cone) do
    local peers = terms.peers[term] or {}
    for _, peer in ipairs(peers) do
      unite(groups, peer, terms.passes_on[term] and term or peers[1])
    end
    if not terms.passes_on[term] and not terms.inputs[term] then
      numbers[#numbers + 1] = term
    end
    for _, operand in ipairs(terms.operands[term]) do
      if operand ~= peers[1] and operand ~= peers[2] then
        numbers[#numbers + 1] = operand
      end
    end
  end
  return groups, numbers
end

---@param terms Terms
---@param cone Term[] of a question
---@return table<Term, integer> bits for each such input; its range has every number of so many bits
function ranks.bits(terms, cone)
  local groups, numbers = grouped(terms, cone)
  local members, bits = {}, {}
  for _, term in ipairs(cone) do
    if terms.inputs[term] then
      local root = root_of(groups, term)
      members[root] = members[root] or {}
      table.insert(members[root], term)
    end
  end
  for _, term in ipairs(numbers) do
    members[root_of(groups, term)] = nil
  end
  for _, inputs in pairs(members) do
    local width, has_room = 1, true
    while 1 << width < #inputs do
      width = width + 1
    end
    for _, term in ipairs(inputs) do
      local input = terms.inputs[term]
      has_room = has_room and input.low <= 0 and input.high >= (1 << width) - 1
    end
    for _, term in ipairs(has_room and inputs or {}) do
      bits[term] = width
    end
  end
  return bits
end

return ranks
