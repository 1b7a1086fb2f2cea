-- Fresh names: a hint, `@@` and a number. Source may not use `@@`, so none of them can be captured.

local names = {}

---@param hint string
---@param suffix string|integer
---@return string
function names.fresh(hint, suffix)
  return hint .. "@@" .. suffix
end

---@param name string
---@return boolean
function names.is_fresh(name)
  return name:find("@@", 1, true) ~= nil
end

---@param text string a name, or a message with names in it
---@return string text with each name as its author wrote it
function names.display(text)
  return names.is_fresh(text) and text:gsub("([%w_@])@@[%w_@]+", "%1") or text
end

return names
