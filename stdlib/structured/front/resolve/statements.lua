-- Resolves statements.
--
-- Each field is resolved by its declared type. So a form needs an entry here only for a rule of its
-- own (CHECK), or if it is more than its fields (RESOLVE).

local declarations = require "rever.stdlib.structured.front.resolve.declarations"
local inline = require "rever.stdlib.structured.front.inline_assembly"
local procedures = require "rever.stdlib.structured.front.resolve.procedures"
local statements = require "rever.stdlib.structured.forms.statements"
local tree = require "rever.stdlib.semantics.tree"

local resolve = {}

---@type table<string, fun(scope: StructuredScope, content: any, statement: Statement): any>
local BY_TYPE = {}

for type, method in pairs {
  expression = "expression",
  target = "target",
  side = "target",
  stack = "stack",
} do
  BY_TYPE[type] = function(scope, node, statement)
    return scope[method](scope, node, statement.place)
  end
end

function BY_TYPE.part(scope, part, statement)
  return type(part) == "string" and part or scope:printable(part, statement.place)
end

function BY_TYPE.ending(scope, ending)
  return {
    keyword = ending.keyword,
    place = ending.place,
    copies = ending.copies,
    is_unseen = ending.is_unseen,
    value = scope:expression(ending.value, ending.place),
  }
end

function BY_TYPE.variable(scope, declaration)
  return scope:new_variable(declaration, "local")
end

function BY_TYPE.block(scope, code, statement)
  local function resolved()
    return statement.variable
        and resolve.region(scope, code, statement.place, { statement.variable })
      or resolve.block(scope, code)
  end
  return statements.IS_LOOP[statement.form] and scope:within({ may_break = true }, resolved)
    or resolved()
end

function BY_TYPE.kept(scope, code)
  return scope:within({ is_ordinary = true, may_return = false, may_break = false }, function()
    return resolve.block(scope, code)
  end)
end

---@param scope StructuredScope
---@param item Statement
---@return Statement
local function resolve_fields(scope, item)
  local statement = { form = item.form, place = item.place }
  for _, field in ipairs(statements.Forms.fields[item.form]) do
    local content, rule = item[field.name], BY_TYPE[field.type]
    if content and rule and field.is_list then
      local list = {}
      for i, each in ipairs(content) do
        list[i] = rule(scope, each, statement)
      end
      statement[field.name] = list
    elseif content and field.type ~= "private" then
      statement[field.name] = rule and rule(scope, content, statement) or content
    end
  end
  return statement
end

---@param scope StructuredScope
---@param target Expression
---@param expression? Expression
---@param source Value that holds the expression
---@param place Place
---@param message string
local function forbid_reading(scope, target, expression, source, place, message)
  tree.references(expression, function(reference)
    if tree.same(reference, target) then
      local culprit = reference.source or scope:find_use(source, reference.variable)
      scope:fail(place, culprit, message, scope:show(target))
    end
  end)
end

---@type table<string, fun(scope: StructuredScope, statement: Statement, item: Statement)>
local CHECK = {}

function CHECK.update(scope, statement, item)
  local message = "the expression reads '%s', its own target, so this could not be undone"
  forbid_reading(scope, statement.target, statement.value, item.value, item.place, message)
  local factor = (item.op == "*" or item.op == "/") and tree.fold(statement.value).number
  if statement.target.type.bits == 1 and item.op ~= "^" and tree.is_integer(statement.target) then
    scope:fail(item.place, item.target, "a bool is changed by ^= or <=>")
  elseif factor and factor % 2 == 0 then
    message = "the factor must be odd, so that this can be undone, and it is %d"
    scope:fail(item.place, item.value, message, factor)
  end
end

CHECK["return"] = function(scope, _, item)
  if scope.context.may_return == nil then
    local message =
      "'return' belongs in a 'function'; a reversible block is left at its end, or by an '.exit'"
    scope:fail(item.place, nil, message)
  elseif not scope.context.may_return then
    scope:fail(item.place, nil, "'return' cannot leave a 'pebble', or the first part of a 'with'")
  end
end

CHECK["break"] = function(scope, _, item)
  if scope.context.may_break == nil then
    scope:fail(
      item.place,
      nil,
      "'break' belongs in a loop; a reversible block is left at its end, or by an '.exit'"
    )
  elseif not scope.context.may_break then
    scope:fail(item.place, nil, "'break' cannot leave a 'pebble', or the first part of a 'with'")
  end
end

---In a function, a bare `fi` would make the calls of its test again, which doubles a recursion at every
---level. So that conditional becomes an ordinary one.
CHECK["if"] = function(scope, statement, item)
  if scope.context.is_in_function and item.entry.value == item.exit.value then
    local test, last_place, has_kept_call = statement.entry.value, statement.exit.place, false
    tree.each_call(test, function(call)
      has_kept_call = has_kept_call or call.is_kept
    end)
    if has_kept_call then
      statement.form, statement.value, statement.last_place = "branch", test, last_place
      statement.entry, statement.exit = nil, nil
    end
  end
end

function CHECK.read(scope, statement)
  statement.input = scope:input()
end

CHECK["for"] = function(scope, loop, item)
  if tree.fold(loop.step).number == 0 then
    scope:fail(item.place, item.step, "a loop's step cannot be 0")
  end
end

---@param type IntegerType of a local
---@param value Expression
---@return Expression value as that local would hold it
local function as_held(type, value)
  local is_converted = type.bits < 32 or type.is_exact and value.type.name == "u32"
  return is_converted and tree.convert(type, value) or value
end

function CHECK.exit(_, exit)
  for i, reference in ipairs(exit.locals) do
    exit.values[i] = as_held(reference.type, exit.values[i])
  end
end

---Until its end, a borrowed variable is in its register. And a macro that borrows several registers
---for its arguments must not be given one of those registers.
function CHECK.borrow(scope, borrow, item)
  local name, inner = item.register.name, item.body:items()()
  while inner and inner.kind == statements.KIND and inner.form == "borrow" do
    local use = scope:find_use(inner.value, borrow.register.variable)
    if use then
      local message = "%s is borrowed already, so this is its new value and not its old one"
      scope.asm:warn(message:format(name), inner.place, use)
    end
    inner = inner.body:items()()
  end
  if not borrow.is_exchange or borrow.value == tree.WRONG then
    return
  elseif not tree.is_reference(borrow.value) then
    borrow.value = scope:target(item.value, item.place)
    return
  end
  statements.each(borrow.body, function(statement)
    statements.each_reference(statement, function(reference)
      if tree.same(reference, borrow.value) then
        local message = "'%s' is in %s until '.endborrow', so only that register reaches it here"
        scope:fail(statement.place, nil, message, scope:show(borrow.value), name)
      end
    end)
  end)
end

---By form: resolves a statement that is more than its fields. After some errors it gives nil.
---@type table<string, fun(scope: StructuredScope, item: Statement, place: Place): Statement?>
local RESOLVE = {}

function RESOLVE.raw(scope, item, place)
  return { form = "raw", place = place, body = inline.raw_block(scope, item) }
end

function RESOLVE.operate(scope, item)
  local statement = resolve_fields(scope, item)
  CHECK.update(scope, statement, item)
  if statement.target ~= tree.WRONG then
    local users_operators = require "rever.stdlib.structured.front.users_operators"
    return users_operators.update(scope, item, statement.target, resolve.block)
  end
end

function RESOLVE.shared(scope, item, place)
  local call = { form = "call", place = place, backward = item.backward }
  call.callee, call.arguments = procedures.for_piece(scope, item.piece, place)
  return call
end

function RESOLVE.call(scope, item, place)
  local name = item.callee.name
  local procedure = scope.program.procedures[name]
  if not procedure then
    local known = {}
    for _, other in ipairs(scope.program.procedures) do
      known[#known + 1] = scope.program.procedures[other.name] and other.name
    end
    return scope:fail(place, item.callee, "unknown procedure '%s'%s", name, scope:hint(name, known))
  elseif procedure.signature then
    local message = "'%s' is a function, so its call stands in an expression, as in x += %s(...)"
    return scope:fail(place, item.callee, message, procedure.title, procedure.title)
  elseif procedure.is_bare then
    return scope:fail(place, item.callee, inline.NEEDS_CALLING, procedure.title)
  end
  if
    not procedures.check_count(
      scope,
      name,
      #procedure.parameters,
      #item.arguments,
      place,
      item.callee
    )
  then
    return nil
  end
  local call =
    { form = "call", place = place, callee = procedure, arguments = {}, backward = item.backward }
  for i, node in ipairs(item.arguments) do
    call.arguments[i] = procedures.argument(scope, node, procedure.parameters[i], place)
  end
  return call
end

function RESOLVE.pebble(scope, item, place)
  local pebble = { form = "pebble", place = place, state = {} }
  pebble.rounds, pebble.pebbles =
    scope:expression(item.rounds, place), scope:expression(item.pebbles, place)
  pebble.compute = BY_TYPE.kept(scope, item.compute)
  pebble.body = scope:within({ may_return = false, may_break = false }, function()
    return resolve.block(scope, item.body)
  end)
  local pebbling = require "rever.stdlib.structured.front.pebbling"
  local code = not scope.program.failed and pebbling.expand(scope, item, pebble)
  if not code then
    return nil
  end
  pebble.game = resolve.block(scope, code)
  pebbling.hide(pebble.game)
  return pebble
end

---Resolve a target only if its variable shows that it may be more than a word, so that the common ones are
---not resolved twice.
---@param scope StructuredScope
---@param node Value
---@param place Place
---@return Expression? whole if it is an array or a record
local function whole_in(scope, node, place)
  local root, indices = node, 0
  while root.op == "index" or root.op == "." do
    root, indices = root.left, indices + 1
  end
  local variable = root.op == "name" and scope:find(root.name)
  if variable and (variable.type.fields or variable.sizes and #variable.sizes > indices) then
    local expression = scope:anything(node, place)
    return tree.is_aggregate(expression) and expression or nil
  end
end

function RESOLVE.update(scope, item, place)
  local whole = whole_in(scope, item.target, place)
  local wholes = whole and require "rever.stdlib.structured.front.resolve.wholes"
  local statement = whole and wholes.resolve(scope, item, whole)
  if statement and item.form == "assign" then
    return wholes.assignment(scope, statement)
  end
  statement = statement or resolve_fields(scope, item)
  if item.form == "update" then
    CHECK.update(scope, statement, item)
  end
  return statement
end
RESOLVE.assign = RESOLVE.update

function RESOLVE.swap(scope, item, place)
  local left, right = scope:anything(item.left, place), scope:anything(item.right, place)
  local kinds = { procedures.kind_of(left), procedures.kind_of(right) }
  if kinds[1] ~= kinds[2] or not tree.is_reference(left) or not tree.is_reference(right) then
    left, right = scope:target(item.left, place), scope:target(item.right, place)
    if
      left ~= tree.WRONG
      and right ~= tree.WRONG
      and math.min(left.type.bits, right.type.bits) < 32
    then
      local message = "the sides of an exchange need one type, and these have %s and %s"
      scope:fail(place, nil, message, left.type.name, right.type.name)
    end
  end
  local message = "the index reads '%s', which the exchange changes"
  forbid_reading(scope, left, right.index, item.right, place, message)
  forbid_reading(scope, right, left.index, item.left, place, message)
  return {
    form = tree.is_aggregate(left) and "exchange" or "swap",
    place = place,
    left = left,
    right = right,
  }
end

---What is pushed may be any expression, and then a pop must give its value.
function RESOLVE.push(scope, item, place)
  local target = whole_in(scope, item.target, place) or scope:expression(item.target, place)
  local stack = scope:stack(item.stack, place)
  if tree.is_reference(target) then
    local message = "the index reads '%s', which this changes"
    forbid_reading(scope, stack, target, item.target, place, message)
  end
  return { form = "push", place = place, target = target, stack = stack, backward = item.backward }
end

---@param scope StructuredScope
---@param item Statement a local
---@return boolean? is_open
local function check_open(scope, item)
  if item.is_open and not scope.context.is_ordinary then
    local message =
      "this 'local' has no 'delocal'; only a function, or the code before a 'do', can do without"
    scope:fail(item.place, nil, message)
  end
  scope.program.has_ordinary = scope.program.has_ordinary or item.is_open
  return item.is_open
end

function RESOLVE.array(scope, item, place)
  local variable = scope:new_variable(item.variable, "local")
  local first, constants = declarations.sizes(scope, item.entry)
  local last, last_constants = declarations.sizes(scope, item.exit)
  for level, size in ipairs(constants) do
    local last_size = last_constants[level]
    if size and last_size and size ~= last_size then
      local message = "the size of '%s' is %d at one end, and %d at the other"
      scope:fail(item.exit.place, nil, message, variable.title, size, last_size)
    end
    constants[level] = size == last_size and size
  end
  if variable.sizes then
    declarations.measure(scope, variable, item.entry, constants)
  end
  scope:put_in_arena(variable)
  return {
    form = "array",
    place = place,
    is_open = check_open(scope, item),
    variable = variable,
    entry = declarations.contents(scope, variable, item.entry, first),
    exit = declarations.contents(scope, variable, item.exit, last),
    body = resolve.region(scope, item.body, place, { variable }),
  }
end

---In the first and last value, a local's name means an outer variable if there is one. Otherwise it is
---bound to the local, only so that its use gets a clearer error than "unknown name".
RESOLVE["local"] = function(scope, item, place)
  local statement = { form = "local", place = place, is_open = check_open(scope, item) }
  local variable = scope:new_variable(item.variable, "local")
  scope:inner(function()
    if not scope:find(variable.name) then
      scope:bind(variable.name, variable)
    end
    for _, side in ipairs { "entry", "exit" } do
      local ending, message = item[side], "the first and last value of '%s' cannot depend on itself"
      if side == "exit" and item.is_open then
        ending = { place = ending.place, value = scope.asm:expr(0) }
      end
      statement[side] = BY_TYPE.ending(scope, ending)
      local value = statement[side].value
      statement[side].value = as_held(variable.type, value)
      forbid_reading(scope, tree.variable(variable), value, ending.value, ending.place, message)
    end
  end)
  statement.variable, statement.body =
    variable, resolve.region(scope, item.body, place, { variable })
  return statement
end

-- The statements that are taken out before this pass meets them, if they stand where they belong.
local MISPLACED = {
  var = "'var' belongs at the top level; a block or procedure has 'local'",
  proc = "'proc' and 'function' belong at the top level",
  elif = "'elif' belongs in an 'if', before its 'else'",
}

---@param scope StructuredScope
---@param item table
---@param place Place
---@return Statement?
local function resolve_statement(scope, item, place)
  if item.kind ~= statements.KIND then
    return inline.resolve(scope, item, place)
  end
  scope.in_stride_work, scope.program.forms[item.form] = false, true
  if MISPLACED[item.form] then
    return scope:fail(item.place, nil, MISPLACED[item.form])
  elseif RESOLVE[item.form] then
    return RESOLVE[item.form](scope, item, item.place)
  end
  local statement = resolve_fields(scope, item)
  if CHECK[item.form] then
    CHECK[item.form](scope, statement, item)
  end
  return statement
end

---@param scope StructuredScope
---@param code table captured code, or an ItemList
---@return Statement[]
function resolve.block(scope, code)
  local list = {}
  for item, place in code:items() do
    list[#list + 1] = resolve_statement(scope, item, place)
  end
  return inline.gather_calls(scope, list)
end

---A block with variables of its own.
---@param scope StructuredScope
---@param code table
---@param place Place
---@param variables StructuredVariable[] to be declared
---@return Statement[]
function resolve.region(scope, code, place, variables)
  return scope:inner(function()
    for _, variable in ipairs(variables) do
      scope:declare(variable, place)
    end
    return resolve.block(scope, code)
  end)
end

---@param scope StructuredScope
---@param procedure StructuredProcedure
---@return Statement[] body
function resolve.procedure(scope, procedure)
  local is_function = procedure.signature and true
  scope.context = {
    is_ordinary = is_function or procedure.piece ~= nil,
    is_in_function = is_function,
    may_return = is_function,
  }
  return scope:inner(function()
    for name, parameter in pairs(procedure.names or {}) do
      scope:bind(name, parameter)
    end
    return resolve.region(
      scope,
      procedure.code,
      procedure.place,
      procedure.names and {} or procedure.signature or procedure.parameters
    )
  end)
end

return resolve
