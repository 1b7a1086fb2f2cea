-- Gets from one placement to another: where control flow joins, and at calls and plain code.

local type = type

local shuffle = {}

local REGISTERS, NEAREST = { "RB", "RC", "MP" }, { "RA", "RB", "RC" }

---Get a constant into RA by the cheapest exchange.
---@param placement Placement
local function vacate(placement)
  for _, register in ipairs(NEAREST) do
    if type(placement.holds[register]) == "number" then
      return placement:exchange(register)
    end
  end
  placement:exchange(placement:free_slot())
end

---@param placement Placement
---@param location Location
---@return integer steps to reach it, roughly
local function distance(placement, location)
  if type(location) == "string" then
    return location == "RA" and 0 or 1
  end
  local near = type(location) == "table" and placement.holds.MP == location.address
    or type(location) == "number" and placement:is_near(location)
  return near and 1 or 4
end

---@param placement Placement
---@param target Snapshot
---@return Cell[] globals that are away in either, by address
local function away_in_either(placement, target)
  local globals = placement.away
  for _, global in ipairs(target.away) do
    if not placement.holds[global] then
      globals = table.move(globals, 1, #globals, 2, { global })
    end
  end
  if globals ~= placement.away then
    table.sort(globals, function(a, b)
      return a.address < b.address
    end)
  end
  return globals
end

---The globals' words come first, as reaching them takes MP.
---@param placement Placement
---@param target Snapshot
local function settle_globals(placement, target)
  local words = away_in_either(placement, target)
  while true do
    local best, least
    for i = 1, #words do
      local word = words[i]
      local wanted = target.holds[word] or word
      if placement:content(word) ~= wanted then
        local cost = distance(placement, word)
          + (wanted == 0 and 1 or 2 * distance(placement, placement:where(wanted)))
        if not least or cost < least then
          best, least = word, cost
        end
      end
    end
    if not best then
      return
    elseif target.holds[best] == 0 then
      vacate(placement)
    else
      placement:exchange(placement:where(target.holds[best] or best))
    end
    placement:exchange(best)
  end
end

---@param placement Placement
---@param destination table<Cell, Location>
---@return Location? location the nearest that holds a cell which belongs elsewhere
local function next_misplaced(placement, destination)
  local best, least
  for location, content in pairs(placement.holds) do
    if
      type(content) == "table"
      and location ~= "RA"
      and destination[content] ~= location
      and type(location) ~= "table"
    then
      -- RA's own cell comes last. The fraction makes the choice the same in every run.
      local order = type(location) == "number"
          and 1 / (2 + math.abs(2 * (location - placement.sp) + 0.5))
        or location:byte(2) / 256
      local cost = (destination[content] == "RA" and 100 or 0)
        + distance(placement, location)
        - order
      if not least or cost < least then
        best, least = location, cost
      end
    end
  end
  return best
end

---Bring about a placement of the same cells, none of them `known`.
---@param placement Placement
---@param target Snapshot
function shuffle.to(placement, target)
  if placement:is(target) then
    return
  end
  settle_globals(placement, target)
  local destination = {}
  for location, content in pairs(target.holds) do
    destination[content] = location
  end
  repeat
    local held = placement.holds.RA
    local location = type(held) == "table" and destination[held] ~= "RA" and destination[held]
      or next_misplaced(placement, destination)
    placement:exchange(location or "RA")
  until not location
  for _, register in ipairs(REGISTERS) do
    local wanted = target.holds[register]
    if type(wanted) == "number" and placement.holds[register] ~= wanted then
      placement:exchange(register)
      placement:set(wanted)
      placement:exchange(register)
    end
  end
  if type(target.holds.RA) == "number" then
    placement:set(target.holds.RA)
  end
  placement:move_sp(target.sp or placement.sp)
end

---A placement with every global at home, some cells where they must be, and the others as near to
---where they are as that allows.
---@param placement Placement
---@param cells Cell[] all that are live, but the globals
---@param required fun(cell: Cell): Location?
---@param may_stay fun(cell: Cell): boolean whether it may be left in a register
---@return Snapshot
function shuffle.plan(placement, cells, required, may_stay)
  local holds, free, homeless = {}, {}, {}
  for _, cell in ipairs(cells) do
    local location = required(cell)
    if location then
      holds[location] = cell
    else
      free[#free + 1] = cell
    end
  end
  for _, cell in ipairs(free) do
    local location = placement:where(cell)
    local may_keep = type(location) == "number" or type(location) == "string" and may_stay(cell)
    if may_keep and not holds[location] then
      holds[location] = cell
    else
      homeless[#homeless + 1] = cell
    end
  end
  for _, cell in ipairs(homeless) do
    local location = 0
    if cell.register and cell.register ~= "MP" and not holds[cell.register] then
      location = cell.register
    elseif cell.home and not holds[cell.home] then
      location = cell.home
    end
    while holds[location] do
      location = location + 1
    end
    holds[location] = cell
  end
  return { holds = holds, away = {} }
end

return shuffle
