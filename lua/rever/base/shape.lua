-- Describes plain data, to check what comes from outside before it is trusted.

local shape = {}

---Gives nothing for good data; else the path to what is wrong, what should be there, and what is.
---@alias Shape fun(data: any): string?, string?, any

local function is_plain_table(data)
  return type(data) == "table" and getmetatable(data) == nil
end

---@param wanted type
---@return Shape
function shape.type(wanted)
  return function(data)
    if type(data) ~= wanted then
      return "", "a " .. wanted, data
    end
  end
end

---@param low integer
---@param high integer
---@param description? string
---@return Shape
function shape.integer(low, high, description)
  return function(data)
    if math.type(data) ~= "integer" or data < low or data > high then
      return "", description or ("an integer from %d to %d"):format(low, high), data
    end
  end
end

---@type Shape
function shape.word(data)
  if type(data) ~= "number" or data % 1 ~= 0 or data < -0x80000000 or data > 0xFFFFFFFF then
    return "", "a 32-bit integer", data
  end
end

---@param inner Shape
---@return Shape
function shape.optional(inner)
  return function(data)
    if data ~= nil then
      return inner(data)
    end
  end
end

---@param choices string[]
---@return Shape
function shape.choice(choices)
  return function(data)
    for _, choice in ipairs(choices) do
      if data == choice then
        return
      end
    end
    return "", "one of " .. table.concat(choices, ", "), data
  end
end

---@param ... Shape
---@return Shape
function shape.either(...)
  local options = { ... }
  return function(data)
    for i = 1, #options - 1 do
      if not options[i](data) then
        return
      end
    end
    return options[#options](data)
  end
end

---@param key Shape
---@param item Shape
---@return Shape
function shape.map(key, item)
  return function(data)
    if not is_plain_table(data) then
      return "", "a table", data
    end
    for name, element in next, data do
      local path, wanted, got = key(name)
      if path then
        return "", "a table whose every key is " .. wanted, got
      end
      path, wanted, got = item(element)
      if path then
        return ("[%s]%s"):format(name, path), wanted, got
      end
    end
  end
end

---@param item Shape
---@return Shape
function shape.list(item)
  return function(data)
    if not is_plain_table(data) then
      return "", "a list", data
    end
    local count = 0
    for _ in next, data do
      count = count + 1
      local path, wanted, got = item(data[count])
      if path then
        return ("[%d]%s"):format(count, path), wanted, got
      end
    end
  end
end

---@param fields table<string, Shape>
---@return Shape
function shape.record(fields)
  return function(data)
    if not is_plain_table(data) then
      return "", "a table", data
    end
    for name, field in pairs(fields) do
      local path, wanted, got = field(data[name])
      if path then
        return "." .. name .. path, wanted, got
      end
    end
  end
end

return shape
