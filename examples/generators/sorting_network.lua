-- Batcher's odd-even merge sort for any width:  rever run sorting_network.lua -D WIDTH=12
--
-- A sort forgets the order of its input, so each comparator keeps what it saw in `trace`. The
-- values may differ by up to 2^31 - 2.

local rever = require "rever"

---@param width integer
---@return integer[][] comparators pairs of indices, from 0
local function network(width)
  local comparators, run = {}, 1
  while run < width do
    local distance = run
    while distance >= 1 do
      for low = distance % run, width - 1 - distance do
        local high = low + distance
        if
          (low - distance % run) // distance % 2 == 0 and low // (2 * run) == high // (2 * run)
        then
          comparators[#comparators + 1] = { low, high }
        end
      end
      distance = distance // 2
    end
    run = run * 2
  end
  return comparators
end

return rever.build(function(asm)
  local width = asm:evaluate "defined(WIDTH)" == 1 and asm:evaluate "WIDTH" or 8
  local values, trace = asm:expr "values", asm:expr "trace"

  -- Exchanges RA with a word. MP is 0 before and after.
  local function exchange(address)
    local point = asm:capture(function()
      asm:emit("Swap RA,MP", "Add RA,#" .. address, "Swap RA,MP")
    end)
    asm:emit(point, "Swap RA,[MP]", point:inverse())
  end

  local function accumulate(verb, address)
    local fetch = asm:capture(function()
      asm:emit "Swap RA,RB"
      exchange(address)
      asm:emit "Swap RA,RB"
    end)
    asm:emit(fetch, verb .. " RA,RB", fetch:inverse())
  end

  asm:emit "Inc DIP"
  local comparators = network(width)
  for number, pair in ipairs(comparators) do
    local low, high = values + pair[1], values + pair[2]
    accumulate("Add", high)
    accumulate("Sub", low)
    asm:emit("Inc RA", "Swap RA,RC") -- RC > 0 if the two are in order
    local in_order = asm:pair { conditional = true }
    in_order:depart()
    exchange(low)
    exchange(high)
    exchange(low)
    in_order:land()
    asm:emit "Swap RA,RC"
    exchange(trace + number - 1)
  end
  asm:emit ".halt"

  asm:mark(values)
  for index = 1, width do
    asm:word(index * 37 % 23)
  end
  asm:mark(trace)
  asm:emit(".zero " .. #comparators)
end)
