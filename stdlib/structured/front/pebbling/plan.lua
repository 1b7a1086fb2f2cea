-- The best play of Bennett's pebble game. A *move* puts a pebble on a state, or takes it off, and needs one
-- on the state before. By Knill's recurrence, the fewest moves that leave a pebble on state n alone, with s
-- pebbles, are
--
--     F(1, s) = 1        F(n, s) = min over m of  F(m, s) + F(n - m, s - 1) + F(m, s - 1)
--
-- That is: pebble state m, go on from there to n, and take the pebble on m off again.
--
-- Each further round costs at least as much as the one before. So the best m for n + 1 is that for n, or one
-- more, whichever is cheaper, and F(., s) is a merge of two sorted lists of costs. Those lists have long runs
-- of equal costs, so the work hardly grows with n.

local plan = {}

---Rounds that each add the same `cost` in moves. The first `ahead` of them lengthen the part after m.
---@alias CostRun { cost: integer, count: integer, ahead: integer }

---A place in a list of runs.
---@class RunReader
---@field runs CostRun[]
---@field index integer
---@field taken integer of the run at that index
local Reader = {}
Reader.__index = Reader

---@param runs CostRun[]
---@return RunReader
function Reader.new(runs)
  return setmetatable({ runs = runs, index = 1, taken = 0 }, Reader)
end

---@return number cost of the next round
---@return integer count of the rounds that have it
function Reader:peek()
  local run = self.runs[self.index]
  return run and run.cost or math.huge, run and run.count - self.taken or 0
end

---@param count integer
function Reader:take(count)
  self.taken = self.taken + count
  if self.taken == self.runs[self.index].count then
    self.index, self.taken = self.index + 1, 0
  end
end

---@param fewer CostRun[] the costs of the rounds from the second on, with one pebble less
---@param rounds integer the most that matter
---@return CostRun[]
local function costs_after(fewer, rounds)
  local runs, total = { { cost = 2, count = 1, ahead = 0 } }, 2
  local ahead, there, back = Reader.new(fewer), Reader.new(runs), Reader.new(fewer)
  while total < rounds do
    local ahead_cost, ahead_count = ahead:peek()
    local there_cost, there_count = there:peek()
    local back_cost, back_count = back:peek()
    local is_ahead = ahead_cost <= there_cost + back_cost
    local cost = math.min(ahead_cost, there_cost + back_cost)
    local count = is_ahead and ahead_count or math.min(there_count, back_count)
    if cost == math.huge then
      break
    end
    for _, reader in ipairs(is_ahead and { ahead } or { there, back }) do
      reader:take(count)
    end
    if runs[#runs].cost ~= cost then
      runs[#runs + 1] = { cost = cost, count = 0, ahead = 0 }
    end
    local run = runs[#runs]
    run.count, run.ahead, total =
      run.count + count, run.ahead + (is_ahead and count or 0), total + count
  end
  return runs
end

---@param runs CostRun[]
---@param rounds integer from 2
---@return integer m the best state to pebble first
local function best_split(runs, rounds)
  local ahead, left = math.min(runs[1].ahead, rounds - 2) + 1, rounds - 1 - runs[1].count
  for index = 2, #runs do
    if left <= 0 then
      break
    end
    ahead, left = ahead + math.min(runs[index].ahead, left), left - runs[index].count
  end
  return rounds - ahead
end

---@param rounds integer
---@return integer pebbles the fewest with which the game can be won
function plan.fewest_pebbles(rounds)
  local pebbles = 1
  while 1 << pebbles - 1 < rounds do
    pebbles = pebbles + 1
  end
  return pebbles
end

---The play as numbered *games*, from 0. A game pebbles the state after its start, and then has any number of
---*legs*. Each plays the game `ahead` from the state so far, and then takes that state's pebble off, by
---playing the game `behind` backward. Game 0 is the move onto the last state of all.
---@class Plan
---@field first integer[] by game + 1: the number of its first leg, from 0; and one more, after the last game
---@field ahead integer[] by leg + 1
---@field behind integer[]
---@field whole integer the game to play

---@param rounds integer
---@param pebbles integer enough, and no more than the rounds
---@return Plan
function plan.make(rounds, pebbles)
  local costs = { {} }
  for count = 2, pebbles do
    costs[count] = costs_after(costs[count - 1], rounds)
  end
  local games, number_of = {}, {}
  local function game(length, count, is_last)
    count = math.min(count, length)
    local key = ("%d %d %s"):format(length, count, is_last)
    if not number_of[key] then
      number_of[key] = #games
      table.insert(games, { length = length, count = count, is_last = is_last })
    end
    return number_of[key]
  end
  game(1, 1, true)
  local result = { first = {}, ahead = {}, behind = {}, whole = game(rounds, pebbles, true) }
  -- The list grows as legs ask for other games.
  for i, each in ipairs(games) do
    local length, count, first = each.length, each.count, #result.ahead
    result.first[i] = first
    while length > 1 do
      local middle = best_split(costs[count], length)
      local is_last = each.is_last and length == each.length
      table.insert(result.ahead, first + 1, game(length - middle, count - 1, is_last))
      table.insert(result.behind, first + 1, game(middle, count - 1, false))
      length = middle
    end
  end
  table.insert(result.first, #result.ahead)
  return result
end

return plan
