-- Cancels operations that undo each other, and merges constants that are added to one cell.

local Operations = require "rever.stdlib.structured.forms.operations"
local tables = require "rever.stdlib.tables"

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
---@param b Operation on the same cell
---@return boolean
local function commute(a, b)
  return a.sign and b.sign and a.op ~= "apply" and b.op ~= "apply" or false
end

---Remove an operation and the frames that follow it. The frame before it takes over their statements.
---@param out Operation[]
---@param first integer index of the operation
local function merge_statements(out, first)
  local merged = {}
  for index = first + 1, #out do
    if out[index].role == "statement" then
      table.insert(merged, out[index].place)
    end
    tables.append(merged, out[index].merged or {})
  end
  while out[first] do
    table.remove(out)
  end
  if not merged[1] then
    return
  end
  for index = #out, 1, -1 do
    if out[index].op == "frame" then
      out[index] = tables.copy(out[index])
      out[index].merged = tables.join(out[index].merged or {}, merged)
      return
    end
  end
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
    if is_cancelled then
      merge_statements(out, last)
    end
    return is_cancelled
  end
  local cell, source, test = operation.cell, operation.source, operation.test
  for i = last, last > WINDOW and last - WINDOW or 1, -1 do
    local earlier = out[i]
    local other = earlier.cell
    if other ~= cell then
      local is_apart = MOVABLE[earlier.op]
        and MOVABLE[operation.op]
        and earlier.source ~= cell
        and earlier.test ~= cell
        and source ~= other
        and test ~= other
      if not is_apart then
        return false
      end
    elseif cancels(earlier, operation) then
      table.remove(out, i)
      return true
    elseif is_constant_add(earlier) and is_constant_add(operation) then
      local sum = Operations.normal(earlier.source + source)
      out[i] = { op = "add", cell = cell, source = sum, sign = 1, place = earlier.place }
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
