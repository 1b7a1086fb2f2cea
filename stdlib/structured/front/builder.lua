-- The statements as Lua calls. `asm:use "structured"` returns this, and the grammar calls it too.

local statements = require "rever.stdlib.structured.forms.statements"
local with = require "rever.stdlib.structured.front.with"

local RESERVED = {}
for keyword in
  ("if else fi from loop until for end local delocal with do while reverse"):gmatch "%S+"
do
  RESERVED[keyword] = true
end

---A variable as a statement declares it.
---@class Declaration
---@field name string
---@field title string
---@field alias? string
---@field array? boolean
---@field shape? integer[]
---@field stack? boolean

---@param asm table
---@return table
return function(asm)
  local methods = {}

  local function add(fields)
    asm:emit(statements.item(fields, asm:place()))
  end

  local running -- the method, for messages

  local function refuse(wanted, got)
    asm:error(
      ("s:%s: expected %s, got %s"):format(
        running,
        wanted,
        getmetatable(got) == "value" and "a value" or type(got)
      )
    )
  end

  local function expr(operand)
    if getmetatable(operand) == "value" then
      return operand
    elseif type(operand) ~= "string" and type(operand) ~= "number" then
      refuse("an expression", operand)
    end
    return asm:expr(operand)
  end

  ---@return Value
  local function name_of(name)
    local node = (type(name) == "string" or getmetatable(name) == "value") and expr(name)
    if not node or node.op ~= "name" then
      asm:error(("expected a name, got %s"):format(tostring(name)))
    end
    return node
  end

  ---Reserved words are refused only in names written as text. A name passed as a value never goes
  ---through the grammar, so it cannot be mistaken for a keyword.
  ---@return Declaration
  local function declare(name)
    local node = name_of(name)
    local title = asm:show(node)
    if node ~= name and (RESERVED[title] or node.name:upper():find "^R[ABC]$") then
      asm:error(("'%s' is reserved, and cannot be declared"):format(title))
    end
    return { name = node.name, title = title }
  end

  ---@param declaration Declaration
  ---@param body function|table
  ---@return Value name for the body: for a function, one that no inner name can capture
  local function bind(declaration, body)
    local name = type(body) == "function" and asm:label(declaration.title) or expr(declaration.name)
    declaration.alias = name.name
    return name
  end

  ---A body is a function that emits it, or captured code.
  local function code(body, ...)
    if getmetatable(body) == "code" then
      return body
    elseif type(body) ~= "function" then
      refuse("a body (a function, captured code, or where it is optional, nil)", body)
    end
    local arguments, method = table.pack(...), running
    local captured = asm:capture(function()
      body(table.unpack(arguments, 1, arguments.n))
    end)
    running = method
    return captured
  end

  ---@return Ending
  local function ending(keyword, operand, after)
    local place = after and after.ending and after.ending.place or asm:place()
    return { keyword = keyword, value = expr(operand), place = place }
  end

  local function list_of(convert, ...)
    local list = table.pack(...)
    for i = 1, list.n do
      list[i] = convert(list[i])
    end
    list.n = nil
    return list
  end

  local CONVERT = { expression = expr, target = expr, side = expr, stack = expr, block = code }
  for form, declaration in pairs(statements.DECLARATIONS) do
    if declaration.method then
      methods[declaration.method] = function(...)
        local statement = { form = form }
        for i, field in ipairs(statements.Forms.fields[form]) do
          statement[field.name] = CONVERT[field.type] and CONVERT[field.type]((select(i, ...)))
        end
        add(statement)
      end
    end
  end

  function methods.var(name, initial)
    local variable = declare(name)
    add { form = "var", variable = variable, values = { expr(initial or 0) } }
    return expr(variable.name)
  end

  function methods.stack(name)
    local variable = declare(name)
    variable.stack = true
    add { form = "var", variable = variable, values = {} }
    return expr(variable.name)
  end

  local function is_list(operand)
    return type(operand) == "table" and getmetatable(operand) ~= "value"
  end

  ---@return integer[]? shape
  ---@return number size
  local function shape_of(sizes)
    local shape, size = {}, 1.0
    for i, each in
      ipairs(is_list(sizes) and sizes[2] and sizes or refuse("two sizes or more", sizes))
    do
      shape[i] = math.type(each) == "integer" and each > 0 and each
        or refuse("a positive size", each)
      size = size * each
    end
    return shape, math.min(size, 1 << 30)
  end

  function methods.array(name, size, values)
    local variable = declare(name)
    variable.array = true
    if is_list(size) and size.shape then
      variable.shape, size = shape_of(size.shape)
    elseif is_list(size) then
      size, values = #size, size
    end
    if values and type(values) ~= "table" then
      refuse("a list of values", values)
    end
    local initial = {}
    for i, operand in ipairs(values or {}) do
      initial[i] = expr(operand)
    end
    add { form = "var", variable = variable, size = expr(size), values = initial }
    return expr(variable.name)
  end

  ---@param parameter string|Value|table
  ---@return Declaration
  local function declare_parameter(parameter)
    if not is_list(parameter) then
      local text = tostring(parameter)
      local array, stack = text:match "^(.-)%s*%[%]$", text:match "^stack%s+(.*)"
      parameter = { array or stack or parameter, array = array, stack = stack }
    end
    local variable = declare(parameter[1])
    variable.array = (parameter.array or parameter.shape) and true
    variable.shape = parameter.shape and shape_of(parameter.shape)
    variable.stack = parameter.stack and true
    return variable
  end

  function methods.proc(name, parameters, body)
    if type(parameters) ~= "table" then
      asm:error "parameters go in a list"
    end
    local list, names = {}, {}
    for i, parameter in ipairs(parameters) do
      list[i] = declare_parameter(parameter)
      names[i] = bind(list[i], body)
    end
    declare(name)
    add {
      form = "proc",
      name = name_of(name),
      parameters = list,
      body = code(body, table.unpack(names)),
    }
  end

  for method, op in pairs { add = "+", sub = "-", xor = "^" } do
    methods[method] = function(target, operand)
      add { form = "update", op = op, target = expr(target), value = expr(operand) }
    end
  end

  function methods.pop(target, stack)
    add { form = "push", target = expr(target), stack = expr(stack), pop = true }
  end

  function methods.if_(test, body, orelse, assertion)
    body, orelse = code(body), orelse and code(orelse)
    local entry, exit = ending("if", test), ending("fi", assertion or test, orelse or body)
    add { form = "if", entry = entry, body = body, orelse = orelse, exit = exit }
  end

  function methods.from(at_entry, body, between, at_exit)
    body, between = code(body or function() end), between and code(between)
    local entry, exit = ending("from", at_entry), ending("until", at_exit, between or body)
    add { form = "from", entry = entry, body = body, between = between, exit = exit }
  end

  local function add_local(variable, first, body, last)
    body = code(body, bind(variable, body))
    local entry, exit = ending("local", first), ending("delocal", last or first, body)
    add { form = "local", variable = variable, entry = entry, body = body, exit = exit }
  end

  function methods.local_(name, first, body, last)
    add_local(declare(name), first, body, last)
  end

  function methods.local_stack(name, body)
    local variable = declare(name)
    variable.stack = true
    add_local(variable, 0, body, 0)
  end

  function methods.for_(name, first, last, step, body, options)
    if type(step) == "function" or getmetatable(step) == "code" then
      step, body, options = nil, step, body
    end
    local variable = declare(name)
    body = code(body, bind(variable, body))
    add {
      form = "for",
      variable = variable,
      first = expr(first),
      last = expr(last),
      step = expr(step or 1),
      body = body,
      last_place = body.ending and body.ending.place,
      lenient = is_list(options) and options.lenient and true,
    }
  end

  for method, uncall in pairs { call = false, uncall = true } do
    methods[method] = function(name, ...)
      add { form = "call", callee = name_of(name), arguments = list_of(expr, ...), uncall = uncall }
    end
  end

  function methods.reverse(body)
    asm:emit(code(body):inverse())
  end

  function methods.with(compute, use)
    with.emit(asm, code(compute), code(use))
  end

  local function part(operand)
    return type(operand) == "string" and operand or expr(operand)
  end

  function methods.write(...)
    add { form = "print", parts = list_of(part, ...) }
  end

  function methods.print(...)
    local parts, needs_space = {}, false
    for _, each in ipairs(list_of(part, ...)) do
      local text = type(each) == "string" and each or "0"
      if needs_space and text:find "^%S" then
        parts[#parts + 1] = " "
      end
      parts[#parts + 1] = each
      if text ~= "" then
        needs_space = not text:find "%s$"
      end
    end
    parts[#parts + 1] = "\n"
    add { form = "print", parts = parts }
  end

  function methods.assert(test, ...)
    add { form = "assert", value = expr(test), parts = list_of(part, ...) }
  end

  for _, query in ipairs { "size", "top", "empty" } do
    methods[query] = function(name)
      return expr(("%s(%s)"):format(query, name_of(name).name))
    end
  end

  local build = {}
  for name, method in pairs(methods) do
    build[name] = function(self, ...)
      if self ~= build then
        asm:error(("call this with a colon: s:%s(...)"):format(name))
      end
      running = name
      return method(...)
    end
  end
  return build
end
