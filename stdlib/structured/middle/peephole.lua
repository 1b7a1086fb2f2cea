-- Cancels operations that undo each other, and merges constants that are added to one cell.

local Operations = require "rever.stdlib.structured.middle.operations"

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
  if a.op ~= b.op or a.cell ~= b.cell or a.test ~= b.test or a.routine ~= b.routine then
    return false
  elseif
    a.op ~= "apply"
    and a.sign
    and type(a.source) == "number"
    and type(b.source) == "number"
  then
    return Operations.normal(a.source + b.source) == 0
  end
  return a.source == b.source and (SELF_INVERSE[a.op] or a.sign and a.sign == -b.sign) or false
end

local function touches(operation, cell)
  return operation.cell == cell or operation.source == cell or operation.test == cell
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
  return not touches(a, b.cell) and not touches(b, a.cell)
end

---@param out Operation[]
---@param operation Operation
---@return boolean absorbed
local function absorb(out, operation)
  -- Past a frame only a direct neighbour may go, or a variable would be wrong in between.
  local passed_frame, passed_work = false, false
  for i = #out, math.max(1, #out - WINDOW), -1 do
    local earlier = out[i]
    if earlier.op == "frame" then
      passed_frame = true
    elseif passed_frame and passed_work then
      return false
    elseif cancels(earlier, operation) then
      table.remove(out, i)
      return true
    elseif passed_frame then
      return false
    elseif
      is_constant_add(earlier)
      and is_constant_add(operation)
      and earlier.cell == operation.cell
    then
      local sum = Operations.normal(earlier.source + operation.source)
      out[i] = { op = "add", cell = earlier.cell, source = sum, sign = 1, place = earlier.place }
      return true
    elseif commute(earlier, operation) then
      passed_work = true
    else
      return false
    end
  end
  return false
end

---@param operations Operation[]
---@return Operation[]
return function(operations)
  local out = {}
  for _, operation in ipairs(operations) do
    if not (operation.cell and absorb(out, operation)) then
      out[#out + 1] = operation
    end
  end
  return out
end
