-- Cancels operations that undo each other, and merges constants that are added to one cell.

local Operations = require "rever.stdlib.structured.forms.operations"

-- How far back to look for an operation's inverse.
local WINDOW = 12

local SELF_INVERSE = { neg = true, swap = true, exchange = true }
local MOVABLE =
  { alloc = true, free = true, add = true, cadd = true, neg = true, apply = true, address = true }

local function is_constant_add(operation)
  return operation.op == "add" and type(operation.source) == "number"
end

---@param a Operation
---@param b Operation
---@return boolean
local function cancels(a, b)
  if a.op ~= b.op or a.cell ~= b.cell or a.test ~= b.test then
    return false
  elseif a.op == "apply" then
    return a.routine.name == b.routine.name and a.source == b.source and a.sign == -b.sign
  elseif not a.sign then
    return SELF_INVERSE[a.op] and a.source == b.source
  elseif type(a.source) == "number" and type(b.source) == "number" then
    return Operations.normal(a.source + b.source) == 0
  end
  return a.source == b.source and a.sign == -b.sign
end

---@param a Operation
---@param b Operation
---@return boolean
local function commute(a, b)
  if not MOVABLE[a.op] or not MOVABLE[b.op] then
    return false
  elseif a.cell == b.cell and a.sign and b.sign and a.op ~= "apply" and b.op ~= "apply" then
    return true -- additions to one cell
  end
  local x, y = a.cell, b.cell
  return x ~= y and a.source ~= y and a.test ~= y and b.source ~= x and b.test ~= x
end

---@param out Operation[]
---@param operation Operation
---@return boolean absorbed
local function absorb(out, operation)
  -- An operation may also cancel the last one of an earlier statement. The frames between the two go
  -- with it, since a variable would not have its value there.
  local last = #out
  while last > #out - WINDOW and out[last] and out[last].op == "frame" do
    last = last - 1
  end
  if last < #out then
    local is_cancelled = last > 0 and out[last].cell and cancels(out[last], operation)
    while is_cancelled and out[last] do
      table.remove(out)
    end
    return is_cancelled
  end
  for i = #out, math.max(1, #out - WINDOW), -1 do
    local earlier = out[i]
    if not earlier.cell then
      return false
    elseif earlier.cell == operation.cell and cancels(earlier, operation) then
      table.remove(out, i)
      return true
    elseif
      earlier.cell == operation.cell
      and is_constant_add(earlier)
      and is_constant_add(operation)
    then
      local sum = Operations.normal(earlier.source + operation.source)
      out[i] = { op = "add", cell = earlier.cell, source = sum, sign = 1, place = earlier.place }
      return true
    elseif not commute(earlier, operation) then
      return false
    end
  end
  return false
end

---@param operations Operation[]
---@return Operation[]
return function(operations)
  local out = {}
  for i = 1, #operations do
    local operation = operations[i]
    if not ((operation.sign or SELF_INVERSE[operation.op]) and absorb(out, operation)) then
      out[#out + 1] = operation
    end
  end
  return out
end
