-- The builder: the statements as Lua calls. `asm:use "structured"` returns it, and the grammar and Janus
-- call it too. Each method checks its arguments and emits an item. Names are not looked up yet, since a
-- variable may be declared further down.

local add_declarations = require "rever.stdlib.structured.front.build.declarations"
local statements = require "rever.stdlib.structured.forms.statements"

---What the builder records besides statements, for the later passes.
---@class BuilderKnowledge
---@field records { [integer]: RecordType, [string]: RecordType }
---@field undefined table<string, string> by a fresh name, the fault that its use is
---@field build table the builder
---@field of_globals table<Value, true> the values that stand for globals
---@field has_exits? boolean
---@field notation? fun(value: Value): string? how messages write a value

---What the builder's methods share.
---@class BuilderKit
---@field known BuilderKnowledge
---@field add fun(statement: table)
---@field refuse fun(wanted: string, got: any)
---@field expr fun(operand: any): Value
---@field name_of fun(name: any): Value
---@field code fun(body: any, ...): table
---@field ending fun(keyword: string, operand: any, after?: table): Ending

-- By the type of what was given for an expression.
local HINTS =
  { boolean = " (compare values with a:eq(b), not ==)", ["nil"] = ' (a field is p:field "x")' }

---@param asm table
---@return table
---@return BuilderKnowledge
return function(asm)
  local methods, known = {}, { records = {}, undefined = {}, of_globals = {} }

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
      refuse("an expression" .. (HINTS[type(operand)] or ""), operand)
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
    for _, spelling in ipairs(declaration.method and { declaration, declaration.backward } or {}) do
      methods[spelling.method] = function(...)
        local statement = { form = form }
        for i, field in ipairs(statements.Forms.fields[form]) do
          statement[field.name] = CONVERT[field.type] and CONVERT[field.type]((select(i, ...)))
        end
        statement.backward = spelling == declaration.backward or nil
        add(statement)
      end
    end
  end

  add_declarations(asm, methods, {
    known = known,
    add = add,
    refuse = refuse,
    expr = expr,
    name_of = name_of,
    code = code,
    ending = ending,
  })

  local SYMBOLS = { add = "+", sub = "-", xor = "^", mul = "*" }
  for method in ("add sub xor mul rotl rotr mul_exact div_exact"):gmatch "%S+" do
    local op = SYMBOLS[method] or method
    methods[method] = function(target, operand)
      add { form = "update", op = op, target = expr(target), value = expr(operand) }
    end
  end

  function methods.update(op, target, operand)
    local definition = asm:definition(op)
    if not definition then
      refuse("the symbol of an extension's operator", op)
    elseif not definition.inverse and not definition.update then
      asm:error(
        ("'%s=' cannot be undone; the operator's definition needs 'inverse' or 'update'"):format(op)
      )
    elseif definition.inverse and not asm:definition(definition.inverse) then
      asm:error(
        ("'%s=' is undone by '%s', which no extension has defined"):format(op, definition.inverse)
      )
    end
    add { form = "operate", op = op, target = expr(target), value = expr(operand) }
  end

  function methods.if_(test, body, orelse, assertion)
    body, orelse = code(body), orelse and code(orelse)
    local entry, exit = ending("if", test), ending("fi", assertion or test, orelse or body)
    add { form = "if", entry = entry, body = body, orelse = orelse, exit = exit }
  end

  function methods.branch(test, body, orelse)
    body, orelse = code(body), orelse and code(orelse)
    local last = (orelse or body).ending
    add {
      form = "branch",
      value = expr(test),
      body = body,
      orelse = orelse,
      last_place = last and last.place,
    }
  end

  function methods.pebble(state, rounds, pebbles, step, use)
    if type(state) ~= "table" or getmetatable(state) or not state[1] then
      refuse("a list of variables", state)
    end
    add {
      form = "pebble",
      state = list_of(expr, table.unpack(state)),
      rounds = expr(rounds),
      pebbles = expr(pebbles),
      compute = code(step),
      body = code(use),
    }
  end

  function methods.from(at_entry, body, between, at_exit)
    body, between = code(body or function() end), between and code(between)
    local entry, exit = ending("from", at_entry), ending("until", at_exit, between or body)
    add { form = "from", entry = entry, body = body, between = between, exit = exit }
  end

  for method, backward in pairs { call = false, uncall = true } do
    methods[method] = function(name, ...)
      add {
        form = "call",
        callee = name_of(name),
        arguments = list_of(expr, ...),
        backward = backward,
      }
    end
  end

  function methods.zone(name, body)
    name, body = name_of(name).name, code(body)
    add { form = "zone", name = name, body = body, last_place = body.ending and body.ending.place }
  end

  function methods.exit(name, test, ...)
    local exit =
      { form = "exit", name = name_of(name).name, value = expr(test), locals = {}, values = {} }
    for i, held in ipairs { ... } do
      if type(held) ~= "table" or getmetatable(held) then
        refuse("a local with its value, as in { i, 5 }", held)
      end
      exit.locals[i], exit.values[i] = name_of(held[1]), expr(held[2])
    end
    known.has_exits = true
    add(exit)
  end

  function methods.reverse(body)
    asm:emit(code(body):inverse())
  end

  function methods.with(compute, use)
    require("rever.stdlib.structured.front.build.with").emit(asm, code(compute), code(use))
  end

  local function part(operand)
    return type(operand) == "string" and operand or expr(operand)
  end

  function methods.write(...)
    add { form = "print", parts = list_of(part, ...) }
  end

  function methods.print(...)
    add { form = "print", parts = list_of(part, ...), is_spaced = true }
  end

  function methods.assert(test, ...)
    add { form = "assert", value = expr(test), parts = list_of(part, ...) }
  end

  for _, query in ipairs { "size", "top", "empty", "text" } do
    methods[query] = function(subject, dimension)
      return asm:call(query, expr(subject), dimension and expr(dimension))
    end
  end

  function methods.undefined(name, text)
    local fresh = asm:label(name_of(name).name)
    known.undefined[fresh.name] = type(text) == "string" and text or refuse("a message", text)
    return fresh
  end

  function methods.notation(show)
    known.notation = type(show) == "function" and show or refuse("a function", show)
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
  known.build = build
  return build, known
end
