-- Statements. The builder makes them as items, in which an expression is a value and a block is
-- captured code. The resolver then makes the same forms of resolved expressions and plain lists.
--
-- The type of a field tells every pass what to do with it:
--
--     target, side, stack   an expression that the statement changes
--     expression, part      one that it reads; a part may also be text, an array or a stack
--     argument              one that it passes by reference
--     ending                the test or value at one end, with its keyword and place
--     contents              the same for an array or a record: its sizes and values
--     variable              declared for the statement's blocks
--     block                 statements
--     kept                  statements that its inverse has unchanged
--
-- The inverse of a statement has the inverse blocks, its `entry` and `exit` exchanged, and `backward`
-- toggled. `invert` changes what else must change, and `irreversible` says why there is no inverse;
-- a function there says so of some statements only.
--
-- With `method`, the builder has a method of that name, whose arguments are the fields. `text` is how
-- the statement is written, with its fields in their order. If it starts with a keyword, the grammar
-- gets a rule for it, which yields to any extension's unless it `is_strict`. The declaration's
-- `backward` has the `method` and `text` of the statement whose field `backward` is set.

local Forms = require "rever.stdlib.forms"
local operators = require("rever.stdlib.operators.table").standard
local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"

local statements = { KIND = "structured" }

---The updates that put a function of the target in its place. "/" multiplies by the inverse modulo 2^32.
statements.INVERSE_UPDATES = {
  ["*"] = "/",
  ["/"] = "*",
  rotl = "rotr",
  rotr = "rotl",
  mul_exact = "div_exact",
  div_exact = "mul_exact",
}

statements.IS_LOOP = { ["for"] = true, from = true, ["while"] = true }
statements.LOSING_BRANCH = "an 'if' ... 'end' whose branches change its test, which is irreversible"

---@param statement Statement
---@return string|false|nil
local function if_open(statement)
  return statement.is_open and "a 'local' without its 'delocal', which is irreversible"
end

statements.DECLARATIONS = {
  var = {
    "variable: variable",
    "entry: contents",
    irreversible = "a 'var' declaration",
  },
  proc = {
    "name: procedure",
    "parameters: variable[]",
    "body: block",
    "is_entered: boolean?", -- it was written with `.enter`
    "is_bare: boolean?",
    "is_function: boolean?",
    irreversible = "the definition of a procedure",
  },

  update = {
    "op: name",
    "target: target",
    "value: expression",
    invert = function(inverse)
      inverse.op = statements.INVERSE_UPDATES[inverse.op] or operators.binary[inverse.op].inverse
    end,
  },
  swap = { "left: side", "right: side", method = "swap", text = "$left <=> $right" },
  assign = {
    "target: target",
    "value: expression",
    method = "assign",
    irreversible = "':=', which is irreversible",
  },
  push = {
    "target: target",
    "stack: stack",
    "backward: boolean?",
    method = "push",
    text = "push($target, $stack)",
    backward = { method = "pop", text = "pop($target, $stack)" },
    is_strict = true,
  },
  call = {
    "callee: procedure",
    "arguments: argument[]",
    "backward: boolean?",
    "unit: unit?", -- the callee or its inverse, once the calls are expanded
  },
  read = {
    "target: target",
    "backward: boolean?",
    "input: variable?",
    method = "read",
    text = "read $target",
    backward = { method = "unread", text = "unread $target" },
  },
  print = { "parts: part[]", "is_spaced: boolean?" },
  assert = { "value: expression", "parts: part[]" },

  ["if"] = { "entry: ending", "body: block", "orelse: block?", "exit: ending" },
  from = { "entry: ending", "body: block", "between: block?", "exit: ending" },
  -- A local that `is_open` has no `delocal`, and its `exit` gives only the place where it ends.
  ["local"] = {
    "variable: variable",
    "entry: ending",
    "body: block",
    "exit: ending",
    "is_open: boolean?",
    irreversible = if_open,
  },
  array = {
    "variable: variable",
    "entry: contents",
    "body: block",
    "exit: contents",
    "is_open: boolean?",
    irreversible = if_open,
  },
  -- `if` ... `end`. Whether it has an inverse is found out by front/ordinary/logging.lua.
  branch = {
    "value: expression",
    "body: block",
    "orelse: block?",
    "last_place: place?",
    "backward: boolean?",
  },
  ["return"] = {
    "value: expression",
    method = "return_",
    text = "return $value",
    is_strict = true,
    irreversible = "'return', which is irreversible",
  },
  ["break"] = {
    method = "break_",
    text = "break",
    is_strict = true,
    irreversible = "'break', which is irreversible",
  },
  -- Rounds of `compute`, with checkpoints of the `state`. The resolver writes out the `game`.
  pebble = {
    "state: part[]",
    "rounds: expression",
    "pebbles: expression",
    "compute: kept",
    "body: block",
    "game: private?",
  },
  ["while"] = {
    "value: expression",
    "body: block",
    method = "while_",
    irreversible = "'while', which is irreversible",
  },
  ["for"] = {
    "variable: variable",
    "first: expression",
    "last: expression",
    "step: expression",
    "body: block",
    "last_place: place?",
    "backward: boolean?",
    "lenient: boolean?", -- the body may change the counter and the bounds, if it restores them
    "changed: private?", -- the variables that the body changes, once they are known
    "stop: private?", -- a condition that ends it early; its counter is then forgotten
    "log: private?", -- where that goes
    irreversible = function(loop)
      return loop.stop and not loop.log and "a loop with a 'break', which is irreversible"
    end,
  },
  -- Unless the builder gives `uncompute`, it is derived from the resolved `compute`.
  with = { "compute: kept", "body: block", "uncompute: kept?", "log: private?" },
  raw = { "body: block", method = "raw" },
  -- A block that may be left early. The pass "expand" finds its `exits`, in the order written.
  zone = {
    "name: name",
    "body: block",
    "last_place: place?",
    "backward: boolean?",
    "exits: private?",
  },
  -- It leaves the innermost zone of that name if `value` holds. The `locals` then have these `values`.
  exit = {
    "name: name",
    "value: expression",
    "locals: expression[]",
    "values: expression[]",
    "backward: boolean?",
  },
  -- It is expanded into exchanges and locals.
  borrow = {
    "register: side",
    "value: expression",
    "is_exchange: boolean?",
    "body: block",
    "last_place: place?",
  },

  -- These are gone once the resolver has run.
  elif = { "value: expression" }, -- see front/parse/elif.lua
  -- `t OP= e`, for an extension's operator.
  operate = { "op: name", "target: target", "value: expression", "backward: boolean?" },
  shared = { "piece: private", "backward: boolean?" }, -- see front/build/with.lua

  -- The resolver wraps any other item in this. It `pushes` words on the machine's stack, or pops them.
  -- A half that leads into or out of a bare procedure `joins` one unit of that.
  plain = { "item: item", "raw: boolean?", "passive: boolean?", "pushes: integer", "joins: unit?" },
  -- The resolver makes this of a `.calling`. `site` is the same in every copy of it. Its `unit` is the copy
  -- of the bare procedure that its jumps lead to; see front/expand/instances.lua.
  calling = {
    "callee: procedure",
    "body: block",
    "site: private",
    "backward: boolean?",
    "unit: unit?",
  },
  -- The block of a `.borrow`, during which the variable `value` is in `register`. `when` holds while its
  -- indices are as they were at the start, and only then are uses of its word checked.
  lent = { "value: expression", "when: expression?", "register: name", "body: block" },
  -- The target's value goes to a log, or without one to the history tape, and leaves 0.
  forget = {
    "target: target",
    "log: private?",
    "backward: boolean?",
    irreversible = function(forget)
      return not forget.log and "this, which puts a word on the history tape"
    end,
  },
  -- Statements that the debugger takes as one step. `written` is the source's statement that they replace.
  single = { "body: block", "written: private?" },
  -- The resolver makes this of a swap of arrays or records.
  exchange = { "left: side", "right: side", text = "$left <=> $right" },
  -- A global gets its place in the arena, or gives it back. `ready` runs once all of them have theirs.
  lay = { "variable: variable", "entry: contents?", "backward: boolean?" },
  ready = { "variables: variable[]" },
  -- A `for` loop whose counter is its own test, from middle/loops.lua.
  count = {
    "variable: variable",
    "first: expression",
    "last: expression",
    "step: integer",
    "body: block",
    "last_place: place?",
    "backward: boolean?",
  },
}

---@class Statement
---@field form string
---@field place Place
---@field hidden? boolean made by the compiler, so the debugger does not stop at it
local Statement = Forms.new(
  "form",
  statements.DECLARATIONS,
  { "place: place", "hidden: boolean?", "kind: private?", "inverse: private?" }
)
statements.Forms = Statement

---One end of an `if`, a `from` or a `local`.
---@class Ending
---@field value Value|Expression
---@field place Place
---@field keyword? string
---@field hidden? boolean made by the compiler, and sure to hold
---@field is_unseen? boolean the debugger does not stop at it
---@field written? Expression the test of the ordinary statement that it is made of
---@field copies? string what a local of the compiler stands for; see MISMATCHES in middle/lower.lua

---What an array or a record is at one end of its life. What has no value is 0.
---@class Contents
---@field sizes (Value|Expression)[]
---@field values (Value|Expression)[]
---@field paths? table<integer, Path> to each value; without one, its number counts through all the rows
---@field places? table<integer, Place> of the values that stand on later lines
---@field is_whole? boolean its one value is a whole array or record
---@field is_unseen? boolean
---@field bytes? table the item of an `.incbin`, which has all the values
---@field targets? Expression[] what the resolver makes of the paths
---@field place Place
---@field keyword? string

---@alias StatementWalker fun(statement: Statement, visit: fun(content: any, field: Field))

---@type StatementWalker
statements.each_block = Statement:walker("block", "kept")

---@type StatementWalker
statements.each_target = Statement:walker("target", "side", "stack")

local each_operand = Statement:walker(
  "target",
  "side",
  "stack",
  "expression",
  "part",
  "argument",
  "ending",
  "contents"
)

---@param statement Statement
---@param visit fun(expression: Expression|Value, field: Field)
function statements.each_expression(statement, visit)
  each_operand(statement, function(content, field)
    if field.type == "contents" then
      for _, list in ipairs { content.sizes, content.values } do
        for _, expression in ipairs(list) do
          visit(expression, field)
        end
      end
    elseif type(content) ~= "string" then
      visit(field.type == "ending" and content.value or content, field)
    end
  end)
end

---@param statement Statement resolved
---@param visit fun(reference: Expression) gets each variable and element, but not in its blocks
function statements.each_reference(statement, visit)
  statements.each_expression(statement, function(expression)
    tree.references(expression, visit)
  end)
end

---@param statement Statement resolved
---@param visit fun(call: Expression) gets the calls in its expressions, but not in its blocks
function statements.each_call(statement, visit)
  statements.each_expression(statement, function(expression)
    tree.each_call(expression, visit)
  end)
end

---@param block Statement[] resolved
---@param visit fun(statement: Statement) gets those at every depth
function statements.each(block, visit)
  local function descend(list)
    for i = 1, #list do
      visit(list[i])
      statements.each_block(list[i], descend)
    end
  end
  descend(block)
end

---@param block Statement[] resolved
---@return integer count of the statements at every depth
function statements.count(block)
  local count = 0
  statements.each(block, function()
    count = count + 1
  end)
  return count
end

---@param node Value
---@param visit fun(name: Value)
function statements.each_name(node, visit)
  if node.op == "name" then
    visit(node)
  end
  for _, part in ipairs(node.arguments or { node.left, node.right }) do
    statements.each_name(part, visit)
  end
end

local RESERVED =
  tables.words "if else fi from loop until for end local delocal with do while reverse"

---@param name string
---@return boolean whether text cannot declare it
function statements.is_reserved(name)
  return RESERVED[name] or name:upper():find "^R[ABC]$" ~= nil
end

local HAS_DIRECTION = {}
for form, fields in pairs(Statement.fields) do
  for _, field in ipairs(fields) do
    HAS_DIRECTION[form] = HAS_DIRECTION[form] or field.name == "backward"
  end
end

---@param statement Statement resolved or not
---@return string? reason if it has no inverse, whatever its blocks are
function statements.why_irreversible(statement)
  local reason = statements.DECLARATIONS[statement.form].irreversible
  if type(reason) == "function" then
    return reason(statement) or nil
  end
  return reason
end

---@param statement Statement resolved or not
---@return Statement|string inverse whose blocks are still to be inverted; or why it has none
function statements.opposite(statement)
  local declaration, inverse = statements.DECLARATIONS[statement.form], tables.copy(statement)
  local reason = statements.why_irreversible(statement)
  if reason then
    return reason
  elseif HAS_DIRECTION[statement.form] then
    inverse.backward = not statement.backward
  end
  if statement.entry then
    inverse.entry, inverse.exit = statement.exit, statement.entry
  end
  if declaration.invert then
    declaration.invert(inverse)
  end
  return inverse
end

---@param item Statement
---@return Statement|string
local function invert(item)
  local inverse = statements.opposite(item)
  if type(inverse) == "table" then
    statements.each_block(item, function(code, field)
      inverse[field.name] = field.type == "kept" and code or code:inverse()
    end)
  end
  return inverse
end

---@param variable StructuredVariable
---@param entry Ending
---@param body Statement[]
---@param exit Ending
---@return Statement[] block that is the body, with the local around it
function statements.in_local(variable, entry, body, exit)
  return {
    {
      form = "local",
      place = entry.place,
      variable = variable,
      entry = entry,
      body = body,
      exit = exit,
    },
  }
end

---@param variable StructuredVariable
---@param entry Ending
---@param body Statement[]
---@param last_place? Place
---@return Statement[] block that is the body, in a local that has no `delocal`
function statements.in_open_local(variable, entry, body, last_place)
  local exit = { place = last_place or entry.place, value = tree.number(0) }
  local block = statements.in_local(variable, entry, body, exit)
  block[1].is_open = true
  return block
end

---@param place Place
---@param condition Expression that the body leaves as it was
---@param body Statement[]
---@return Statement[] block that runs the body only if the condition holds
function statements.guarded(place, condition, body)
  local ending = { place = place, value = condition, hidden = true }
  return { { form = "if", place = place, entry = ending, exit = ending, body = body } }
end

---@param place Place
---@param first Statement[]
---@param body Statement[]
---@param last Statement[] that undo the first, and that an exit from the body must run too
---@return Statement[] block that is the three in turn
function statements.between(place, first, body, last)
  return {
    { form = "with", place = place, hidden = true, compute = first, body = body, uncompute = last },
  }
end

---Pass some arguments by value, each in a hidden local that must equal it again after the call.
---@param call Statement gets a new list of arguments
---@param is_copied fun(argument: Expression): boolean
---@return Statement[] block that is the call, with those locals around it
function statements.with_copies(call, is_copied)
  local given, block = call.arguments, { call }
  call.arguments = tables.join(given)
  for i = #given, 1, -1 do
    if is_copied(given[i]) then
      local copy = tree.hidden_local(call.callee.parameters[i].title)
      local ending = { place = call.place, value = given[i], copies = "argument" }
      copy.type = given[i].type
      call.arguments[i] = tree.variable(copy)
      block = statements.in_local(copy, ending, block, ending)
    end
  end
  return block
end

---@param place Place
---@param target Expression that is 0
---@param value Expression
---@return Statement update that gives the target its first value
function statements.initialisation(place, target, value)
  local op = target.type.bits == 1 and "^" or "+"
  return { form = "update", place = place, op = op, target = target, value = value }
end

---@param fields table with a `form`
---@param place Place
---@return Statement item
function statements.item(fields, place)
  fields.kind, fields.place, fields.inverse = statements.KIND, place, invert
  return fields
end

return statements
