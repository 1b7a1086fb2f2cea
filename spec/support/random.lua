-- A seeded generator that shares no state with math.random (splitmix64).

local Random = {}
Random.__index = Random

Random.EDGES =
  { 0, 1, -1, 2, -2, 31, 32, 1 << 30, 0x7FFFFFFE, 0x7FFFFFFF, -0x7FFFFFFF, -0x80000000 }

function Random.new(seed)
  return setmetatable({ state = seed }, Random)
end

function Random:int(low, high)
  self.state = self.state + 0x9E3779B97F4A7C15
  local z = (self.state ~ self.state >> 30) * 0xBF58476D1CE4E5B9
  z = (z ~ z >> 27) * 0x94D049BB133111EB
  return low + ((z ~ z >> 31) >> 1) % (high - low + 1)
end

function Random:pick(list)
  return list[self:int(1, #list)]
end

function Random:chance(percent)
  return self:int(1, 100) <= percent
end

-- Small, at an edge, or anything, a third of the time each.
function Random:word()
  return self:pick { self:int(-20, 20), self:pick(Random.EDGES), self:int(-0x80000000, 0x7FFFFFFF) }
end

return Random
