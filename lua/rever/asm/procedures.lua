-- Checks that each procedure has both its halves, and adds the inverse of those that are uncalled.

local Code = require "rever.asm.code"
local names = require "rever.expression.names"

---@class Procedure
---@field enter? integer index in the code
---@field leave? integer
---@field inverse? Code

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
      assembly:abort(
        code.places[leave or enter],
        ("procedure '%s' is %s"):format(
          names.display(name),
          leave and "left before it is entered" or "never left"
        )
      )
    end
  end
  return procedures
end

---@param assembly Assembly
---@param code Code
---@param procedure Procedure
---@param cause Place
---@return Code
local function derive(assembly, code, procedure, cause)
  local scripting, body, result = assembly:scripting(), Code.new(), Code.new()
  local name = code.items[procedure.enter].procedure
  for index = procedure.enter + 1, procedure.leave - 1 do
    body:add(code.items[index], code.places[index])
  end
  if code.items[procedure.enter].stride ~= 1 then
    assembly:abort(cause, "only a procedure of stride 1 can be uncalled")
  end
  local checked, about = code.items[procedure.enter].checked, code.items[procedure.enter].about
  result:add(
    { kind = "enter", procedure = name, inverse = true, checked = checked, about = about },
    code.places[procedure.leave]
  )
  result:append(
    require "rever.asm.invert"(assembly, require "rever.asm.rename"(scripting, body), cause)
  )
  result:add(
    { kind = "leave", procedure = name, inverse = true, checked = checked, about = about },
    code.places[procedure.enter]
  )
  return result
end

---@param assembly Assembly
---@param code Code
---@return Code complete
---@return table<string, Procedure>
return function(assembly, code)
  local procedures, queue = find(assembly, code), { code }
  for _, searched in ipairs(queue) do
    for index, item in ipairs(searched.items) do
      local procedure = item.kind == "call" and item.inverse and procedures[item.procedure]
      if procedure and not procedure.inverse then
        procedure.inverse = derive(assembly, code, procedure, searched.places[index])
        queue[#queue + 1] = procedure.inverse
      end
    end
  end
  if #queue == 1 then
    return code, procedures
  end
  local complete = Code.new()
  for index, item in ipairs(code.items) do
    complete:add(item, code.places[index])
    local procedure = item.kind == "leave" and procedures[item.procedure]
    if procedure and procedure.leave == index and procedure.inverse then
      complete:append(procedure.inverse)
    end
  end
  return complete, procedures
end
