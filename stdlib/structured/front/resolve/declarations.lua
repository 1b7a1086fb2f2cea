-- Resolves what declarations say: the sizes and values of arrays and records, and the globals.
--
-- A global's constant value is data. Any other is added as the run starts, in the order written, and an
-- array whose size is not constant is then laid out in the arena. lua/rever/machine/variables/arena.lua
-- says how a machine finds it there.

local data = require "rever.stdlib.semantics.data"
local statements = require "rever.stdlib.structured.forms.statements"
local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"

local declarations = {}

---@param scope StructuredScope
---@param given Contents as the builder made it
---@return Expression[] sizes
---@return (integer|false)[] constants their values, where those are known
function declarations.sizes(scope, given)
  local sizes, constants = {}, {}
  for level, node in ipairs(given.sizes) do
    local size = scope:expression(node, given.place)
    sizes[level] = size == tree.WRONG and tree.number(1) or size
    constants[level] = tree.fold(sizes[level]).number or false
  end
  return sizes, constants
end

---Give a variable its sizes. For each that is not constant it gets a hidden variable.
---@param scope StructuredScope
---@param variable StructuredVariable
---@param given Contents
---@param sizes (integer|false)[]
function declarations.measure(scope, variable, given, sizes)
  local words, is_constant = variable.type.words + 0.0, true
  for level, size in ipairs(sizes) do
    variable.sizes[level] = size or scope:helper(variable.kind, "size of " .. variable.title)
    words, is_constant = words * (size or 1), is_constant and size
    if size and size < 1 then
      words = size
      break
    end
  end
  if words < 1 or words > types.MOST_WORDS then
    local message = "an array has 1 to %d elements, not %.0f"
    scope:fail(given.place, given.sizes[1], message, types.MOST_WORDS, words)
    for level = 1, #sizes do
      variable.sizes[level], words = 1, variable.type.words
    end
    variable.is_wrong = true
  end
  variable.size = is_constant and math.tointeger(words) or nil
end

---@param whole Expression
---@param path Path
---@return Expression part
local function follow(whole, path)
  local indices = {}
  for i, step in ipairs(path) do
    if type(step) == "string" then
      whole = tree.field(whole, whole.type.fields[step])
    else
      indices[#indices + 1] = tree.number(step)
    end
    if indices[1] and type(path[i + 1]) ~= "number" then
      whole, indices = tree.index(whole, indices), {}
    end
  end
  return whole
end

---@param scope StructuredScope
---@param variable StructuredVariable
---@param given Contents
---@param index integer of a value
---@param place Place of that
---@return Expression target
local function target_of(scope, variable, given, index, place)
  local whole = tree.variable(variable)
  if not tree.is_aggregate(whole) then
    return whole
  end
  local path = given.paths[index]
  local target = path and follow(whole, path) or tree.flat_index(whole, tree.number(index - 1))
  target.text = data.name_of(variable.title, path or { index - 1 })
  for _, step in ipairs(not variable.is_wrong and tree.steps(target) or {}) do
    local size = step.index and tree.fold(step.limit).number
    if size and step.index.number == size then
      local message = "'%s' has %d elements%s, but %s values"
      local where = path and path[2] and " here" or ""
      local count = path and "more" or #given.values
      scope:fail(place, nil, message, variable.title, size, where, count)
    end
  end
  return target
end

---@param scope StructuredScope
---@param variable StructuredVariable that has its sizes
---@param given Contents
---@param sizes Expression[]
---@return Contents
function declarations.contents(scope, variable, given, sizes)
  local resolved = tables.copy(given)
  resolved.sizes, resolved.values, resolved.targets = sizes, {}, {}
  if given.is_whole then
    local whole, value = tree.variable(variable), scope:anything(given.values[1], given.place)
    local wholes = require "rever.stdlib.structured.front.resolve.wholes"
    if wholes.check_alike(scope, whole, value, given.place) then
      resolved.targets[1], resolved.values[1] = whole, value
    end
    return resolved
  end
  for i, node in ipairs(given.values) do
    local place = given.places and given.places[i] or given.place
    local target, value = target_of(scope, variable, given, i, place), scope:expression(node, place)
    local number = tree.fold(value).number
    local misfit = number and types.misfit(target.type, number)
    if misfit then
      scope:fail(place, node, "%s", misfit)
    end
    resolved.targets[i], resolved.values[i] = target, value
  end
  return resolved
end

---Give the global arrays their sizes. One may depend on the size of another that is declared later,
---which is then measured first.
---@param scope StructuredScope
---@param arrays StructuredVariable[] the globals; those that are no arrays are skipped
---@param given table<StructuredVariable, Contents>
---@return table<StructuredVariable, Expression[]> sizes
local function measure_globals(scope, arrays, given)
  local sizes, is_waiting = {}, {}
  local function measure(array)
    local own = given[array]
    if not (own and array.sizes) or sizes[array] then
      return
    elseif is_waiting[array] then
      scope:fail(own.place, own.sizes[1], "the size of '%s' depends on itself", array.name)
      for level = 1, #own.sizes do
        array.sizes[level] = 1
      end
      return
    end
    is_waiting[array] = true
    for _, size in ipairs(own.sizes) do
      scope.asm:at(own.place, function()
        statements.each_name(size.op == "number" and size or scope.asm:expand(size), function(name)
          measure(scope:find(name.name))
        end)
      end)
    end
    local constants
    sizes[array], constants = declarations.sizes(scope, own)
    for level = 1, array.given and #constants or 0 do
      constants[level] = false
    end
    declarations.measure(scope, array, own, constants)
    if not array.size then
      scope:put_in_arena(array)
    end
  end
  for _, array in ipairs(arrays) do
    measure(array)
  end
  return sizes
end

---@param scope StructuredScope
---@param expression Expression of a declaration
---@param place Place
---@param is_pending table<StructuredVariable, true> the globals that get their values later
local function check_order(scope, expression, place, is_pending)
  local variable = expression.variable
  local is_known = expression.form == "size" and tree.fold(expression).number
  if is_pending[variable] and not is_known then
    local message =
      "'%s' is worked out as the run starts, so only the declarations after its own can read it"
    scope:fail(place, expression.source, message, variable.title)
  end
  tree.each_part(expression, function(part)
    check_order(scope, part, place, is_pending)
  end)
  for _, argument in ipairs(expression.arguments or {}) do
    check_order(scope, argument, place, is_pending)
  end
end

---@param global StructuredVariable gets the values that are data
---@param own Contents
---@return Statement[] statements that work out the rest
local function start_of(global, own)
  local start = {}
  if global.pointer then
    start[1] = { form = "lay", place = own.place, variable = global, entry = own }
  end
  for i, value in ipairs(global.pointer and {} or own.values) do
    local target, number = own.targets[i], tree.fold(value).number
    if number then
      local offset = target.index and tree.fold(target.index).number or 0
      for index = #global.values + 1, offset do
        global.values[index] = 0
      end
      global.values[offset + 1] = number
    else
      start[#start + 1] = statements.initialisation(own.place, target, value)
    end
  end
  return start
end

---@param program StructuredProgram gets its `declarations`, and the `start` of its run
---@param items Statement[]
---@param once_measured fun() runs when the globals have their sizes, before their values are resolved
function declarations.globals(program, items, once_measured)
  local scope, list, given = program.scope, {}, {}
  for i, item in ipairs(items) do
    local global = scope:new_variable(item.variable, "global")
    global.place, global.values, global.bytes = item.place, {}, item.entry.bytes
    list[i], program.globals[i], given[global] = global, global, item.entry
    scope:declare(global, item.place)
  end
  local sizes, starts, is_pending = measure_globals(scope, list, given), {}, {}
  once_measured()
  program.declarations, program.start = {}, {}
  for i, global in ipairs(list) do
    local contents = declarations.contents(scope, global, given[global], sizes[global] or {})
    local copied = contents.is_whole and contents.values[1]
    if copied and (global.pointer or copied.variable.pointer) then
      local message =
        "a declaration cannot copy an array whose size is known only at run time; write %s += %s"
      scope:fail(global.place, copied.source, message, global.title, scope:show(copied))
    end
    program.declarations[i] =
      { form = "var", place = global.place, variable = global, entry = contents }
    starts[i] = not program.failed and not global.given and start_of(global, contents) or {}
    is_pending[global] = starts[i][1] and true
  end
  for i, global in ipairs(list) do
    if is_pending[global] then
      statements.each_expression(program.declarations[i], function(expression)
        check_order(scope, expression, global.place, is_pending)
      end)
    end
    is_pending[global] = nil
    tables.append(program.start, starts[i])
  end
end

---Give every global its offset, and put the heap after them.
---@param program StructuredProgram
function declarations.place_all(program)
  local offset = 0
  for _, global in ipairs(program.globals) do
    global.offset = offset
    offset = offset + (global.pointer and #global.sizes or global.size or 1)
    if global.cursor then
      global.cursor.offset, offset = offset, offset + 1
    end
  end
  program.heap.offset = offset
end

---Once every statement is resolved, all the globals are known. Those in the arena are laid out as the
---run starts, the inputs first, and give their room back at its `finish`.
---@param program StructuredProgram
function declarations.lay_out(program)
  local given, others = {}, {}
  for _, global in ipairs(program.globals) do
    table.insert(global.given and given or others, global)
  end
  program.globals = tables.append(given, others)
  declarations.place_all(program)

  local start, finish, laid, place = {}, {}, {}, program.place
  for _, global in ipairs(program.globals) do
    if global.pointer then
      laid[#laid + 1] = global
      start[#start + 1] = global.given and { form = "lay", place = place, variable = global } or nil
    end
  end
  tables.append(start, program.start)
  start[#start + 1] = laid[1] and { form = "ready", place = place, variables = laid } or nil
  for i = #laid, 1, -1 do
    finish[#finish + 1] = { form = "lay", place = place, variable = laid[i], backward = true }
  end
  program.start, program.finish = start, finish
end

return declarations
