-- Copies code so that it can be laid down again: every label or constant that it defines becomes a fresh one.

local Code = require "rever.asm.code"
local value = require "rever.expression.value"

local DEFINES = { label = true, half = true, constant = true }

---Users' own items may hold values and captured code at any depth.
---@param scripting Scripting
---@param data any
---@param fresh table<string, string> gets the new name of each label
---@param seen table<table, true>
local function collect(scripting, data, fresh, seen)
  if type(data) ~= "table" or seen[data] or value.is(data) then
    return
  end
  seen[data] = true
  local code = scripting.unwrap(data)
  if not code and DEFINES[rawget(data, "kind")] then
    fresh[#fresh + 1] = data.name
  end
  for _, field in next, code and code.items or data do
    collect(scripting, field, fresh, seen)
  end
end

---@param scripting Scripting
---@param code Code
---@return Code code the same one if it defines no label
return function(scripting, code)
  local names, fresh = {}, {}
  collect(scripting, code.items, names, {})
  if #names == 0 then
    return code
  end
  table.sort(names)
  for _, name in ipairs(names) do
    fresh[name] = scripting.assembly:fresh(name:match "^(.-.)@@" or name)
  end

  local function replace(node)
    return node.op == "name" and fresh[node.name] and value.name(fresh[node.name], node.column)
      or nil
  end
  local copy_code
  local function copy(data)
    if value.is(data) then
      return value.map(data, replace)
    elseif scripting.unwrap(data) then
      return scripting.wrap(copy_code(scripting.unwrap(data)), copy(rawget(data, "ending")))
    elseif type(data) ~= "table" or getmetatable(data) or data.kind == "instruction" then
      return data
    end
    local result = {}
    for key, field in next, data do
      result[key] = copy(field)
    end
    result.name = DEFINES[data.kind] and fresh[data.name] or result.name
    return result
  end
  function copy_code(original)
    local result = Code.new()
    for i = 1, original.count do
      local item, place = copy(original.items[i]), original.places[i]
      if item.kind == "constant" then
        scripting.assembly.symbols:define_constant(item.name, item.value, place)
      end
      result:add(item, place)
    end
    return result
  end
  return copy_code(code)
end
