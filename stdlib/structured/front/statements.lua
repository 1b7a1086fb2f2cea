-- Statements as items, each with its inverse.

local statements = { KIND = "structured" }

local OPPOSITE = { ["+"] = "-", ["-"] = "+", ["^"] = "^" }

local function inverse_of(code)
  return code and code:inverse()
end

---What changes in each form of statement when it is inverted; or what keeps it from that.
---@type table<string, string|fun(item: table): table>
local INVERSES = {
  swap = function()
    return {}
  end,
  update = function(item)
    return { op = OPPOSITE[item.op] }
  end,
  call = function(item)
    return { uncall = not item.uncall }
  end,
  push = function(item)
    return { pop = not item.pop }
  end,
  raw = function(item)
    return { body = item.body:inverse() }
  end,
  ["for"] = function(item)
    return { body = item.body:inverse(), backward = not item.backward }
  end,
  assign = "':=', which is irreversible",
  ["while"] = "'while', which is irreversible",
  var = "a 'var' declaration",
  proc = "the definition of a procedure",
}
INVERSES.print, INVERSES.assert = INVERSES.swap, INVERSES.swap

-- These have an expression at each end, and the two trade places.
for _, form in ipairs { "if", "from", "local" } do
  INVERSES[form] = function(item)
    return {
      entry = item.exit,
      exit = item.entry,
      body = item.body:inverse(),
      other = inverse_of(item.other),
    }
  end
end

local function invert(item)
  local inverse = INVERSES[item.form]
  if type(inverse) == "string" then
    return inverse
  end
  local result = inverse(item)
  for key, field in pairs(item) do
    if result[key] == nil then
      result[key] = field
    end
  end
  return result
end

---One end of an `if`, a `from` or a `local`.
---@alias End { value: Value, place: Place, keyword: string }

---@param form string
---@param place Place
---@param fields table
---@return table item
function statements.new(form, place, fields)
  fields.kind, fields.form, fields.place, fields.inverse = statements.KIND, form, place, invert
  return fields
end

return statements
