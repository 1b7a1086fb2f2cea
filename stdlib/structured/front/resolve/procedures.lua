-- Declares procedures, and matches the arguments of a call with their parameters.
--
-- A variable, or a part of one, is passed by reference, and must be of its parameter's very kind. Any
-- other expression is passed by value.

local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"

local procedures = {}

---@class StructuredProcedure
---@field name string
---@field title string its name as it was written
---@field place Place
---@field code table its body, captured
---@field parameters StructuredVariable[]
---@field names? table<string, StructuredVariable> of the parameters, if it was made of a piece
---@field body Statement[] resolved
---@field is_entered? boolean it was written with `.enter`
---@field is_bare? boolean
---@field convention? Convention if so
---@field gives_value? boolean only expressions call it
---@field piece? Piece that it was made of
---@field signature? StructuredVariable[] makes it a function: its parameters as they were written
---@field effects? Effects
---@field log? integer the one to which it forgets; without one, to the history tape
---@field variants? table<integer, StructuredProcedure> by that number, or 0
---@field original? StructuredProcedure of a variant
---@field is_name_taken? boolean a global has its name, so it needs another label

---@param program StructuredProgram
---@param item Statement
---@return StructuredProcedure? procedure whose arrays take any size, until `procedures.measure`
function procedures.declare(program, item)
  local scope, name, parameters = program.scope, item.name.name, {}
  if program.procedures[name] then
    return scope:fail(item.place, item.name, "procedure '%s' is defined twice", name)
  end
  for i, declaration in ipairs(item.parameters) do
    local parameter = scope:new_variable(declaration, "parameter")
    for level = 1, declaration.rank or 0 do
      parameter.sizes[level] = scope:helper("parameter", "size of " .. parameter.title)
    end
    parameters[i] = parameter
  end
  program.procedures[name] = {
    name = name,
    title = scope.asm:show(item.name),
    place = item.place,
    code = item.body,
    parameters = parameters,
    is_entered = item.is_entered,
    is_bare = item.is_bare,
  }
  program.has_bare = program.has_bare or item.is_bare
  table.insert(program.procedures, program.procedures[name])
  return program.procedures[name]
end

---Give parameters the sizes that they state. Those may be globals' sizes, which must be known by now.
---@param scope StructuredScope
---@param parameters StructuredVariable[]
---@param item Statement that declared them
function procedures.measure(scope, parameters, item)
  for i, parameter in ipairs(parameters) do
    for level, size in ipairs(item.parameters[i].shape or {}) do
      parameter.sizes[level] = size and scope:constant(size, item.place) or parameter.sizes[level]
      if size and parameter.sizes[level] < 1 then
        local message = "an array has at least one element, not %d"
        scope:fail(item.place, size, message, parameter.sizes[level])
      end
    end
  end
end

---@param procedure StructuredProcedure
---@return Place place of its `end`, or if it has none, of its start
function procedures.last_place(procedure)
  local ending = procedure.code.ending
  return ending and ending.place or procedure.place
end

---@param expression Expression
---@return string kind the same for an argument and a parameter that fit
function procedures.kind_of(expression)
  local rank, type = #tree.sizes(expression), expression.type
  local of = types.stored_name(type)
  if rank > 0 then
    return "an array"
      .. (of and " of " .. of or "")
      .. (rank > 1 and (" with %d dimensions"):format(rank) or "")
  elseif tree.is_stack(expression) then
    return "a stack"
  end
  return of and (type.fields and "a record " or "of the type ") .. of or "one word"
end

---@param scope StructuredScope
---@param variable StructuredVariable
---@return StructuredVariable parameter that can take it
local function parameter_like(scope, variable)
  local declaration = { name = variable.name, title = variable.title, type = variable.type.name }
  declaration.rank = variable.sizes and #variable.sizes
  local parameter = scope:new_variable(declaration, "parameter")
  parameter.heap = variable.heap
  for level = 1, declaration.rank or 0 do
    parameter.sizes[level] = scope:helper("parameter", "size of " .. variable.title)
  end
  return parameter
end

---The procedure that does a piece's work where the scope stands now. The locals and parameters that
---the piece names are passed to it.
---@param scope StructuredScope
---@param piece Piece
---@param place Place
---@return StructuredProcedure
---@return Expression[] arguments
function procedures.for_piece(scope, piece, place)
  local arguments, parameters, parameter_for, names, kinds = {}, {}, {}, {}, {}
  for _, name in ipairs(piece.names) do
    local variable = scope:find(name)
    if variable and (variable.kind == "local" or variable.kind == "parameter") then
      if not parameter_for[variable] then
        table.insert(arguments, tree.variable(variable))
        parameter_for[variable] = #arguments
        parameters[#arguments] = parameter_like(scope, variable)
      end
      names[name] = parameters[parameter_for[variable]]
      local kind = procedures.kind_of(tree.variable(variable))
      table.insert(
        kinds,
        table.concat({ name, parameter_for[variable], variable.type.name, kind }, " ")
      )
    end
  end
  local pieces, key = scope.program.pieces, table.concat(kinds, ",")
  pieces[piece] = pieces[piece] or {}
  if not pieces[piece][key] then
    pieces[piece][key] = {
      name = scope.asm:label(piece.title).name,
      title = piece.title,
      piece = piece,
      place = place,
      code = piece.code,
      parameters = parameters,
      names = names,
    }
    table.insert(scope.program.procedures, pieces[piece][key])
  end
  return pieces[piece][key], arguments
end

---@param scope StructuredScope
---@param argument Expression
---@param parameter StructuredVariable an array
---@return string? message if a size is known to be another than the parameter declares
local function wrong_size(scope, argument, parameter)
  for level, size in ipairs(tree.sizes(argument)) do
    local wanted, given = parameter.sizes[level], tree.fold(size).number
    if given and type(wanted) == "number" and given ~= wanted then
      local message = "parameter '%s' has size %d, and '%s' has %d"
      return message:format(parameter.title, wanted, scope.program.show(argument), given)
    end
  end
end

---@param scope StructuredScope
---@param title string of what is called
---@param wanted integer
---@param given integer
---@param place Place
---@param culprit Value
---@return boolean whether the count of arguments is right
function procedures.check_count(scope, title, wanted, given, place, culprit)
  if given ~= wanted then
    local plural = wanted == 1 and "" or "s"
    scope:fail(place, culprit, "'%s' takes %d argument%s, not %d", title, wanted, plural, given)
  end
  return given == wanted
end

---@param scope StructuredScope
---@param argument Expression
---@param parameter StructuredVariable of another kind
---@return string message
local function wrong_kind(scope, argument, parameter)
  local wanted, given = procedures.kind_of(tree.variable(parameter)), procedures.kind_of(argument)
  local shown, advice = scope:show(argument), ""
  if tree.is_integer(argument) and tree.is_integer(tree.variable(parameter)) then
    wanted = "of the type " .. parameter.type.name
    advice = ("; %s(%s) passes its value"):format(parameter.type.name, shown)
  end
  if given == "one word" or not tree.is_reference(argument) then
    given = "not"
  end
  local message = "parameter '%s' is %s, and '%s' is %s%s"
  return message:format(parameter.name, wanted, shown, given, advice)
end

---@param scope StructuredScope
---@param node Value
---@param parameter StructuredVariable
---@param place Place
---@return Expression argument
function procedures.argument(scope, node, parameter, place)
  local argument = scope:anything(node, place)
  local wanted, given = procedures.kind_of(tree.variable(parameter)), procedures.kind_of(argument)
  local is_reference = tree.is_reference(argument)
  if argument == tree.WRONG then
    return argument
  elseif is_reference and argument.variable.kind == "register" then
    local message = "a register cannot be passed by reference; %s + 0 passes its value"
    scope:fail(place, node, message, node)
    return tree.WRONG
  elseif not is_reference and tree.is_integer(tree.variable(parameter)) then
    return tree.convert(parameter.type, argument)
  end
  local message
  if wanted ~= given then
    message = wrong_kind(scope, argument, parameter)
  elseif parameter.sizes then
    message = wrong_size(scope, argument, parameter)
  end
  if message then
    scope:fail(place, node, "%s", message)
  end
  return is_reference and argument or tree.WRONG
end

return procedures
