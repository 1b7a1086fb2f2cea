-- JSON output whose keys come in a fixed order.

local encoding = require "rever.text.encoding"

local json = {}

---Mark a table as an object, even if it is empty.
---@param fields table<string, any>
---@param order? string[] by default, sorted
---@return table
function json.object(fields, order)
  local object, keys = {}, {}
  for key, field in pairs(fields) do
    object[key], keys[#keys + 1] = field, key
  end
  table.sort(keys)
  return setmetatable(object, { __jsontype = "object", __jsonorder = order or keys })
end

---@param data any
---@return string
function json.encode(data)
  return encoding.repair(require("dkjson").encode(data))
end

---@return table
function json.null()
  return require("dkjson").null
end

return json
