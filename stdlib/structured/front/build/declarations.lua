-- The builder's methods that declare something: records, variables, locals and procedures.

local data = require "rever.stdlib.semantics.data"
local statements = require "rever.stdlib.structured.forms.statements"
local tables = require "rever.stdlib.tables"
local types = require "rever.stdlib.types"

local OPTIONS = tables.words "type shape array stack given lenient last_size last_values open"

---A variable as a statement declares it.
---@class Declaration
---@field name string
---@field title string
---@field alias? string
---@field type string
---@field rank? integer of an array
---@field shape? (Value|false)[] the sizes that a parameter must have
---@field stack? boolean
---@field given? boolean its sizes are inputs

local is_list = data.is_list

---@param asm table
---@param methods table<string, function> gets them
---@param kit BuilderKit
return function(asm, methods, kit)
  local add, code, expr, ending, refuse = kit.add, kit.code, kit.expr, kit.ending, kit.refuse
  local records = kit.known.records

  ---Reserved words are refused only in names written as text. A name passed as a value never goes
  ---through the grammar, so it cannot be mistaken for a keyword.
  ---@param options? table with a `type`
  ---@return Declaration
  local function declare(name, options)
    local node = kit.name_of(name)
    if options ~= nil and not is_list(options) then
      refuse('options in a table, as in { type = "u8" }', options)
    end
    for key in next, options or {} do
      if key ~= 1 and not OPTIONS[key] then
        asm:error(("'%s' is no option of a declaration"):format(tostring(key)))
      end
    end
    local title, type_name = asm:show(node), options and options.type or "word"
    if node ~= name and statements.is_reserved(title) then
      asm:error(("'%s' is reserved, and cannot be declared"):format(title))
    end
    local type = types.find(type_name, records)
    if not type then
      local message =
        "unknown type '%s'; there are i8, i16, i32, u8, u16, u32, int, bool and the records above"
      asm:error(message:format(tostring(type_name)))
    end
    return { name = node.name, title = title, type = type.name }
  end

  ---@param declaration Declaration
  ---@param body function|table
  ---@return Value name for the body: for a function, one that no inner name can capture
  local function bind(declaration, body)
    local name = type(body) == "function" and asm:label(declaration.title) or expr(declaration.name)
    declaration.alias = name.name
    return name
  end

  ---@param variable Declaration
  ---@param contents Contents
  ---@return Value name for Lua to use
  local function add_global(variable, contents)
    add { form = "var", variable = variable, entry = contents }
    local node = expr(variable.name)
    kit.known.of_globals[node] = true
    return node
  end

  ---@param size any an expression, or `{ shape = sizes }`
  ---@return (Value|false)[]
  local function sizes_of(size)
    local sizes = {}
    if is_list(size) and not (is_list(size.shape) and size.shape[1] ~= nil) then
      refuse("one size or more", size.shape)
    end
    for level, each in ipairs(is_list(size) and size.shape or { size or false }) do
      sizes[level] = each and expr(each)
    end
    return sizes
  end

  ---@param variable Declaration gets its rank
  ---@param sizes (Value|false)[]
  ---@param values? table
  ---@return Contents
  local function contents_of(variable, sizes, values)
    variable.rank = sizes[1] ~= nil and #sizes or nil
    if getmetatable(values) == "value" then
      for level, size in ipairs(sizes) do
        sizes[level] = size or asm:call("size", values, level - 1)
      end
      return { sizes = sizes, values = { values }, is_whole = true, place = asm:place() }
    elseif values and not is_list(values) then
      refuse("a list of values", values)
    end
    local name, type = variable.title, types.find(variable.type, records)
    if values and values.type and not (type.fields and type.fields.type) then
      asm:error(("the options of '%s' come after its values, which may be nil"):format(name))
    elseif values and values.file and not (type.fields and type.fields.file) then
      asm:error(
        ("'%s' cannot take a file: that is for a global array of one open size"):format(name)
      )
    end
    local contents = { sizes = {}, values = {}, paths = {}, places = {}, place = asm:place() }
    local function add_value(item, _, path, place)
      local index = #contents.values + 1
      contents.values[index], contents.places[index] = expr(item), place
      contents.paths[index] = not path.is_flat and { table.unpack(path) } or nil
    end
    local target, longest = { name = name, type = type, shape = {} }, {}
    for level, size in ipairs(sizes) do
      target.shape[level] = size and true -- the resolver works it out
    end
    if values then
      local literals = require "rever.stdlib.semantics.data.literals"
      local message, place
      longest, message, place =
        literals.read(values, target, literals.POLICIES.declaration, add_value)
      if message then
        asm:error(message, place)
      end
    end
    for level, size in ipairs(sizes) do
      if not size and not longest[level] then
        asm:report(("array '%s' needs a size, or its values in braces, as in {1, 2}"):format(name))
      end
      contents.sizes[level] = size or expr(longest[level] or 1)
    end
    return contents
  end

  ---@param variable Declaration gets its rank
  ---@param literal string a file's name, in quotes
  ---@return Contents
  local function file_contents(variable, literal)
    local type = types.find(variable.type, records)
    if type.fields or not types.holds(type, types.u8) then
      asm:error(("a file's bytes are from 0 to 255, which do not fit in %s"):format(type.name))
    end
    local bytes = code(function()
      asm:emit(".incbin " .. literal)
    end):items()() or asm:stop()
    variable.rank = 1
    return { sizes = { expr(bytes.size) }, values = {}, bytes = bytes, place = asm:place() }
  end

  function methods.record(name, fields)
    local description = { name = kit.name_of(name).name, fields = {} }
    for i, field in ipairs(is_list(fields) and fields or refuse("a list of fields", fields)) do
      field = is_list(field) and field or { field }
      description.fields[i] =
        { name = kit.name_of(field[1]).name, type = field.type, shape = field.shape }
    end
    asm:record(description.name, description.fields)
    types.define(description, records)
    table.insert(records, records[description.name])
    return description.name
  end

  function methods.var(name, initial, options)
    local variable = declare(name, options)
    local contents = records[variable.type] and contents_of(variable, {}, initial)
      or { sizes = {}, values = { expr(initial or 0) }, place = asm:place() }
    return add_global(variable, contents)
  end

  function methods.stack(name)
    local variable = declare(name)
    variable.stack = true
    return add_global(variable, { sizes = {}, values = {}, place = asm:place() })
  end

  function methods.array(name, size, values, options)
    if is_list(size) and not size.shape then
      size, values, options = size[1] == nil and not size.text and 0, size, options or values
    end
    local variable, sizes = declare(name, options), sizes_of(size)
    if is_list(values) and values.file and #sizes == 1 and not sizes[1] then
      return add_global(variable, file_contents(variable, values.file))
    end
    variable.given = options and options.given and true or nil
    for level = 1, variable.given and #sizes or 0 do
      sizes[level] = expr(0)
    end
    return add_global(variable, contents_of(variable, sizes, values))
  end

  ---@param text string such as "x", "a[]", "u8 m[][]" or "stack s"
  ---@return table parameter
  local function parameter_in(text)
    local name, brackets = text:match "^(.-)%s*([%[%]%s]*)$"
    local type, rest = name:match "^(%S+)%s+(.*)"
    local parameter =
      { rest or name, stack = type == "stack", type = type ~= "stack" and type or nil }
    for _ in brackets:gmatch "%[" do
      parameter.shape = parameter.shape or {}
      table.insert(parameter.shape, false)
    end
    return parameter
  end

  ---@param parameter string|Value|table
  ---@return Declaration
  local function declare_parameter(parameter)
    if not is_list(parameter) then
      parameter = type(parameter) == "string" and parameter_in(parameter) or { parameter }
    end
    local variable = declare(parameter[1], parameter)
    variable.shape = parameter.shape and sizes_of(parameter) or parameter.array and { false } or nil
    variable.rank, variable.stack =
      variable.shape and #variable.shape, parameter.stack and true or nil
    return variable
  end

  local function add_procedure(name, parameters, body, is_function)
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
      name = kit.name_of(name),
      parameters = list,
      body = code(body, table.unpack(names)),
      is_function = is_function,
    }
  end

  function methods.proc(name, parameters, body)
    add_procedure(name, parameters, body)
  end

  function methods.function_(name, parameters, body)
    add_procedure(name, parameters, body, true)
    return function(...)
      return asm:call(kit.name_of(name), table.unpack(tables.map({ ... }, expr)))
    end
  end

  ---@param statement table of a local, but for whether it is open
  ---@param options? table
  local function add_with_options(statement, options)
    statement.is_open = options and options.open and true or nil
    add(statement)
  end

  local function add_local(variable, first, body, last, options)
    body = code(body, bind(variable, body))
    local entry, exit = ending("local", first), ending("delocal", last or first, body)
    add_with_options(
      { form = "local", variable = variable, entry = entry, body = body, exit = exit },
      options
    )
  end

  ---@param variable Declaration
  ---@param first { sizes: (Value|false)[], values?: table }
  ---@param last { sizes: (Value|false)[], values?: table }
  ---@param options? table
  local function add_local_array(variable, first, body, last, options)
    local entry = contents_of(variable, first.sizes, first.values)
    body = code(body, bind(variable, body))
    local place, exit = body.ending and body.ending.place or asm:place(), nil
    asm:at(place, function()
      if #last.sizes ~= #first.sizes then
        asm:error(
          ("'%s' has %d dimensions, not %d"):format(variable.title, #first.sizes, #last.sizes)
        )
      end
      for level, size in ipairs(last.sizes) do
        last.sizes[level] = size or not last.values and entry.sizes[level]
      end
      exit = contents_of(variable, last.sizes, last.values)
    end)
    entry.keyword, exit.keyword = "local", "delocal"
    add_with_options(
      { form = "array", variable = variable, entry = entry, body = body, exit = exit },
      options
    )
  end

  function methods.local_(name, first, body, last, options)
    local variable = declare(name, options)
    if not records[variable.type] then
      return add_local(variable, first or 0, body, last, options)
    end
    add_local_array(
      variable,
      { sizes = {}, values = first },
      body,
      { sizes = {}, values = last or first },
      options
    )
  end

  function methods.local_array(name, size, values, body, options)
    options = is_list(options) and options or {}
    local last =
      { sizes = sizes_of(options.last_size or size), values = options.last_values or values }
    if options.last_values == false then
      last.values = nil
    end
    add_local_array(
      declare(name, options),
      { sizes = sizes_of(size), values = values },
      body,
      last,
      options
    )
  end

  function methods.local_stack(name, body, options)
    local variable = declare(name, options)
    variable.stack = true
    add_local(variable, 0, body, 0, options)
  end

  function methods.for_(name, first, last, step, body, options)
    if type(step) == "function" or getmetatable(step) == "code" then
      step, body, options = nil, step, body
    end
    local variable = declare(name, options)
    if variable.type ~= "word" and variable.type ~= "int" then
      asm:error "a loop's counter is a signed word"
    end
    body = code(body, bind(variable, body))
    add {
      form = "for",
      variable = variable,
      first = expr(first),
      last = expr(last),
      step = expr(step or 1),
      body = body,
      last_place = body.ending and body.ending.place,
      lenient = options and options.lenient and true,
    }
  end
end
