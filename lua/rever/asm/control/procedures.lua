-- Completes the procedures, before the control pass expands them and their calls.
--
-- Each `enter` is matched with its `leave`. A call to a hand-written procedure gives that one the same two
-- items. An `uncall` is a call of the procedure's inverse, which is derived here, once, and laid down after
-- the procedure. An inverse uncalls whatever the original calls, so it is searched in its turn.

local Code = require "rever.asm.items.code"
local isa = require "rever.program.isa"
local names = require "rever.expression.names"

---@class Procedure
---@field enter? integer index in the code
---@field leave? integer
---@field item Item its `enter`
---@field is_bare boolean
---@field inverse? Code

---Match each `enter` with its `leave`.
---@param assembly Assembly
---@param code Code
---@return table<string, Procedure>
local function find(assembly, code)
  local procedures, order = {}, {}
  for index = 1, code.count do
    local item = code.items[index]
    if item.kind == "enter" or item.kind == "leave" then
      local name = item.procedure
      if not procedures[name] then
        procedures[name], order[#order + 1] = {}, name
      end
      procedures[name][item.kind] = procedures[name][item.kind] or index
    end
  end
  for _, name in ipairs(order) do
    local enter, leave = procedures[name].enter, procedures[name].leave
    if not enter or not leave or leave < enter then
      local problem = leave and "left before it is entered" or "never left"
      local message = ("procedure '%s' is %s"):format(names.display(name), problem)
      assembly:abort(code.places[leave or enter], message)
    end
    procedures[name].item = code.items[enter]
    procedures[name].is_bare = code.items[enter].bare or false
  end
  return procedures
end

---@param assembly Assembly
---@param code Code
---@param procedure Procedure
---@param cause Place of the `uncall`
---@return Code inverse with its own `enter` and `leave`
local function derive(assembly, code, procedure, cause)
  local scripting, enter = assembly:scripting(), procedure.item
  local body, result = Code.new(), Code.new()
  if enter.stride ~= 1 then
    assembly:abort(cause, "only a procedure of stride 1 can be uncalled")
  end
  for index = procedure.enter + 1, procedure.leave - 1 do
    body:add(code.items[index], code.places[index])
  end
  local function boundary(kind)
    local name, checked, about = enter.procedure, enter.checked, enter.about
    return { kind = kind, procedure = name, inverse = true, checked = checked, about = about }
  end
  result:add(boundary "enter", code.places[procedure.leave])
  result:append(require("rever.asm.invert").inverse(scripting, body, cause))
  result:add(boundary "leave", code.places[procedure.enter])
  return result
end

---Turn the hand-written procedure at a label into `enter` and `leave` items, if it starts with `Subr` and
---ends with a `Ret` whose offset leads back there. Its words stay the same.
---@param assembly Assembly
---@param code Code
---@param name string
---@return Code? code
local function adopt(assembly, code, name)
  local label, subr, ret
  for index, item in ipairs(code.items) do
    if item.kind == "label" and item.name == name then
      label = index
    elseif label and not subr and item.kind ~= "label" then
      subr = index
    elseif subr and item.opcode == isa.OPCODES.Ret then
      ret = index
      break
    end
  end
  local immediate = ret and code.items[subr].opcode == isa.OPCODES.Subr and code.items[ret + 1]
  if not immediate or immediate.kind ~= "word" then
    return nil
  end
  local sketch = require("rever.stdlib.jumps").sketch(assembly:scripting().asm, code.items)
  local at = sketch.addresses
  if sketch:offset(immediate.value, at[ret + 1]) ~= at[subr] - at[ret] + 2 then
    return nil
  end
  local result = Code.new()
  for index, item in ipairs(code.items) do
    local kind = index == subr and "enter" or index == ret and "leave"
    if index ~= label and index ~= ret + 1 then
      result:add(kind and { kind = kind, procedure = name, stride = 1 } or item, code.places[index])
    end
  end
  return result
end

---@param assembly Assembly
---@param code Code
---@param tried table<string, true> the names that `adopt` has been tried on
---@return Code complete
---@return table<string, Procedure>
local function complete(assembly, code, tried)
  local procedures, queue = find(assembly, code), { code }
  for _, searched in ipairs(queue) do
    for index, item in ipairs(searched.items) do
      local name = item.kind == "call" and item.procedure
      local procedure = procedures[name]
      if name and not procedure and not tried[name] then
        tried[name] = true
        local adopted = adopt(assembly, code, name)
        if adopted then
          return complete(assembly, adopted, tried)
        end
      elseif procedure and item.inverse and not (procedure.inverse or procedure.is_bare) then
        procedure.inverse = derive(assembly, code, procedure, searched.places[index])
        queue[#queue + 1] = procedure.inverse
      end
    end
  end
  if #queue == 1 then
    return code, procedures
  end
  local result = Code.new()
  for index, item in ipairs(code.items) do
    result:add(item, code.places[index])
    local procedure = item.kind == "leave" and procedures[item.procedure]
    if procedure and procedure.leave == index and procedure.inverse then
      result:append(procedure.inverse)
    end
  end
  return result, procedures
end

return complete
