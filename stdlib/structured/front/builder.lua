-- The statements as Lua calls. `asm:use "structured"` returns this, and the grammar calls it too.

local statements = require "rever.stdlib.structured.front.statements"
local tree = require "rever.stdlib.structured.tree"

local RESERVED = {}
for keyword in
  ("if else fi from loop until for end local delocal with do while reverse"):gmatch "%S+"
do
  RESERVED[keyword] = true
end

---@param asm table
---@return table
return function(asm)
  local methods = {}

  local function add(form, fields)
    asm:emit(statements.new(form, asm:place(), fields))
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
    if
      type(operand) ~= "string"
      and type(operand) ~= "number"
      and getmetatable(operand) ~= "value"
    then
      refuse("an expression", operand)
    end
    return asm:expr(operand)
  end

  ---What a Lua body gets for a name that it binds: a value that no inner name can capture.
  local function alias_for(name, body)
    return type(body) == "function" and asm:label(tree.display(name)) or expr(name)
  end

  local function name_of(name)
    local node = (type(name) == "string" or getmetatable(name) == "value") and expr(name)
    if not node or node.op ~= "name" then
      asm:error(("expected a name, got %s"):format(tostring(name)))
    end
    return node.name, node
  end

  ---A name that comes as a value is for no text to use, so it may be any.
  local function declared(name)
    local text, node = name_of(name)
    if node ~= name and (RESERVED[tree.display(text)] or text:upper():find "^R[ABC]$") then
      asm:error(("'%s' is reserved, and cannot be declared"):format(tree.display(text)), nil, node)
    end
    return text, node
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

  ---@return End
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

  function methods.var(name, initial)
    local text, node = declared(name)
    add("var", { name = text, source = node, values = { expr(initial or 0) } })
    return expr(text)
  end

  function methods.stack(name)
    local text, node = declared(name)
    add("var", { name = text, source = node, values = {}, stack = true })
    return expr(text)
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
    local text, node = declared(name)
    local shape
    if is_list(size) and size.shape then
      shape, size = shape_of(size.shape)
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
    add("var", { name = text, source = node, size = expr(size), shape = shape, values = initial })
    return expr(text)
  end

  function methods.proc(name, parameters, body)
    local list, names = {}, {}
    for i, parameter in
      ipairs(type(parameters) == "table" and parameters or asm:error "parameters go in a list")
    do
      if not is_list(parameter) then
        local text = tostring(parameter)
        local array, stack = text:match "^(.-)%s*%[%]$", text:match "^stack%s+(.*)"
        parameter = { array or stack or parameter, array = array, stack = stack }
      end
      list[i] = {
        name = declared(parameter[1]),
        array = (parameter.array or parameter.shape) and true or false,
        shape = parameter.shape and shape_of(parameter.shape),
        stack = parameter.stack and true,
      }
      names[i] = alias_for(list[i].name, body)
      list[i].alias = names[i].name
    end
    local text, node = declared(name)
    add(
      "proc",
      { name = text, source = node, parameters = list, body = code(body, table.unpack(names)) }
    )
  end

  for method, op in pairs { add = "+", sub = "-", xor = "^" } do
    methods[method] = function(target, operand)
      add("update", { op = op, target = expr(target), value = expr(operand) })
    end
  end

  function methods.swap(target, other)
    add("swap", { target = expr(target), other = expr(other) })
  end

  function methods.assign(target, operand)
    add("assign", { target = expr(target), value = expr(operand) })
  end

  function methods.if_(test, body, other, assertion)
    body, other = code(body), other and code(other)
    add("if", {
      entry = ending("if", test),
      exit = ending("fi", assertion or test, other or body),
      body = body,
      other = other,
    })
  end

  function methods.from(entry, body, other, exit)
    body, other = body and code(body) or code(function() end), other and code(other)
    add("from", {
      entry = ending("from", entry),
      exit = ending("until", exit, other or body),
      body = body,
      other = other,
    })
  end

  local function add_local(name, first, body, last, stack)
    name = declared(name)
    local alias = alias_for(name, body)
    body = code(body, alias)
    add("local", {
      name = name,
      alias = alias.name,
      stack = stack,
      entry = ending("local", first),
      exit = ending("delocal", last or first, body),
      body = body,
    })
  end

  function methods.local_(name, first, body, last)
    add_local(name, first, body, last)
  end

  function methods.local_stack(name, body)
    add_local(name, 0, body, 0, true)
  end

  for method, pop in pairs { push = false, pop = true } do
    methods[method] = function(target, stack)
      add("push", { target = expr(target), stack = expr(stack), pop = pop })
    end
  end

  function methods.for_(name, first, last, step, body, options)
    if body == nil then
      step, body = nil, step
    end
    name = declared(name)
    local alias = alias_for(name, body)
    body = code(body, alias)
    add("for", {
      name = name,
      alias = alias.name,
      first = expr(first),
      last = expr(last),
      step = expr(step or 1),
      lenient = is_list(options) and options.lenient,
      body = body,
      ending = body.ending and body.ending.place,
    })
  end

  function methods.while_(test, body)
    add("while", { value = expr(test), body = code(body) })
  end

  for method, uncall in pairs { call = false, uncall = true } do
    methods[method] = function(name, ...)
      local text, node = name_of(name)
      add("call", { name = text, source = node, arguments = list_of(expr, ...), uncall = uncall })
    end
  end

  function methods.reverse(body)
    asm:emit(code(body):inverse())
  end

  function methods.with(compute, use)
    compute, use = code(compute), code(use)
    asm:emit(compute, use, compute:inverse())
  end

  function methods.raw(body)
    add("raw", { body = code(body) })
  end

  local function part(operand)
    return type(operand) == "string" and operand or expr(operand)
  end

  function methods.write(...)
    add("print", { parts = list_of(part, ...) })
  end

  function methods.print(...)
    local parts, spaced = {}, true
    for _, each in ipairs(list_of(part, ...)) do
      local text = type(each) == "string" and each or "0"
      parts[#parts + 1] = not spaced and text:find "^%S" and " " or nil
      parts[#parts + 1], spaced = each, text:find "%s$" or text == "" and spaced
    end
    parts[#parts + 1] = "\n"
    add("print", { parts = parts })
  end

  function methods.assert(test, ...)
    add("assert", { value = expr(test), parts = list_of(part, ...) })
  end

  for _, query in ipairs { "size", "top", "empty" } do
    methods[query] = function(name)
      return expr(("%s(%s)"):format(query, (name_of(name))))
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
