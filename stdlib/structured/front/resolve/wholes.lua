-- Resolves `+=`, `-=`, `^=` and `:=` on a whole array or record.

local procedures = require "rever.stdlib.structured.front.resolve.procedures"
local tree = require "rever.stdlib.semantics.tree"

local wholes = {}

---@param scope StructuredScope
---@param target Expression an array or a record
---@param value Expression
---@param place Place
---@return boolean whether the two have one type and shape, as far as that is known before the run
function wholes.check_alike(scope, target, value, place)
  local wanted, given = procedures.kind_of(target), procedures.kind_of(value)
  local names, sizes = { scope:show(target), scope:show(value) }, tree.sizes(value)
  if value == tree.WRONG then
    return false
  elseif wanted ~= given then
    local message = "'%s' is %s, and '%s' is %s"
    scope:fail(place, value.source, message, names[1], wanted, names[2], given)
    return false
  end
  for level, size in ipairs(tree.sizes(target)) do
    local own, other = tree.fold(size).number, tree.fold(sizes[level]).number
    if own and other and own ~= other then
      local message = "the sizes of '%s' and '%s' differ (%d and %d)"
      scope:fail(place, value.source, message, names[1], names[2], own, other)
      return false
    end
  end
  return true
end

local IS_WORD_BY_WORD = { ["+"] = true, ["-"] = true, ["^"] = true }

---@param scope StructuredScope
---@param item Statement an update or an assignment
---@param target Expression an array or a record
---@return Statement? statement nil if the item is no statement on wholes
function wholes.resolve(scope, item, target)
  local value = scope:anything(item.value, item.place)
  if not tree.is_aggregate(value) or item.op and not IS_WORD_BY_WORD[item.op] then
    return nil
  end
  wholes.check_alike(scope, target, value, item.place)
  return { form = item.form, place = item.place, op = item.op, target = target, value = value }
end

---`b := a` is an exchange with a copy of `a`, which is then forgotten.
---@param scope StructuredScope
---@param assignment Statement resolved
---@return Statement
function wholes.assignment(scope, assignment)
  local place, target, value = assignment.place, assignment.target, assignment.value
  local copy, sizes = tree.hidden_local(scope:show(value)), tree.sizes(value)
  copy.type, copy.sizes = value.type, sizes[1] and {}
  for level, size in ipairs(sizes) do
    copy.sizes[level] = tree.fold(size).number or scope:helper("local", "size of the copy")
  end
  scope:put_in_arena(copy)
  local own = tree.variable(copy)
  local entry =
    { place = place, keyword = "local", sizes = sizes, values = { value }, targets = { own } }
  local body = { { form = "exchange", place = place, left = target, right = own } }
  local array = { form = "array", place = place, variable = copy, entry = entry, body = body }
  array.exit, array.is_open, scope.program.has_ordinary = entry, true, true
  return { form = "single", place = place, body = { array }, written = assignment }
end

return wholes
