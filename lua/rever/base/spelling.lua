-- Finds the name that a misspelt one was meant to be.

local spelling = {}

-- Longer words get no hint: the search is quadratic in their length.
local LONGEST = 64

---Edits (insert, delete, replace, transpose) from `a` to `b`; anything above `most` if more.
---@param a string
---@param b string
---@param most integer
---@return integer
local function distance(a, b, most)
  local function from(i, j, left)
    while i <= #a and a:byte(i) == b:byte(j) do
      i, j = i + 1, j + 1
    end
    local surplus = math.abs((#a - i) - (#b - j))
    if i > #a or j > #b then
      return surplus
    elseif surplus > left or left == 0 then
      return left + 1
    end
    local best =
      math.min(from(i + 1, j + 1, left - 1), from(i + 1, j, left - 1), from(i, j + 1, left - 1))
    if a:byte(i) == b:byte(j + 1) and a:byte(i + 1) == b:byte(j) then
      best = math.min(best, from(i + 2, j + 2, left - 1))
    end
    return best + 1
  end
  return from(1, 1, most)
end

---@param word string
---@param ... table<string, any> sets of the names there are
---@return string? nearest ignoring case; of equals, the first in sorted order
function spelling.nearest(word, ...)
  if #word > LONGEST then
    return nil
  end
  local lower, nearest = word:lower(), nil
  local least = #word < 2 and 0 or #word < 6 and 1 or 2
  for _, names in ipairs { ... } do
    for name in pairs(names) do
      if math.abs(#name - #word) <= least and name ~= word then
        local edits = distance(lower, name:lower(), least)
        if edits < least or edits == least and (not nearest or name < nearest) then
          least, nearest = edits, name
        end
      end
    end
  end
  return nearest
end

---@param nearest? string
---@return string ending for a message; empty without a name
function spelling.suggest(nearest)
  return nearest and ("; did you mean '%s'?"):format(nearest) or ""
end

---@param word string
---@param ... table<string, any>
---@return string ending for a message; empty if nothing is near
function spelling.hint(word, ...)
  return spelling.suggest(spelling.nearest(word, ...))
end

return spelling
