-- Writes the inverse of a structured program, as structured code, for `rever invert`.
--
-- It works on the resolved statements, so macros have been expanded. Every procedure keeps its name and
-- gets the inverse body. So a call stays a call: the `uncall` of the inverse code is written as `call`.
-- A function, or a procedure with ordinary code, may have no inverse by itself, so it is written as it
-- stands. A first value that reads a variable is added as a run starts, so the inverse takes it off at its
-- end.

local Text = require "rever.stdlib.structured.front.unparse.expressions"
local invert = require("rever.stdlib.structured.front.invert").block
local procedures = require "rever.stdlib.structured.front.resolve.procedures"
local statements = require "rever.stdlib.structured.forms.statements"
local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"

---@class InverseWriter
---@field asm table
---@field text StructuredText
---@field is_inverted table<StructuredProcedure, boolean>
---@field losing table<Place, true> as in the program
---@field lines string[]
---@field indent string
---@field pairs table<string, string> their names, by the label of a half
---@field is_convention table<string, true> the pairs by which bare procedures are entered and left
local Writer = {}
Writer.__index = Writer

---@param line string a format
function Writer:line(line, ...)
  table.insert(self.lines, self.indent .. line:format(...))
end

---By the form of a statement that has no `text` in its declaration, and by the kind of an item.
---@type table<string, fun(self: InverseWriter, statement: table)>
local STATEMENTS, ITEMS = {}, {}

---@param statement Statement
function Writer:statement(statement)
  local declaration = statements.DECLARATIONS[statement.form]
  if STATEMENTS[statement.form] then
    return STATEMENTS[statement.form](self, statement)
  end
  local spelling = statement.backward and declaration.backward or declaration
  self:line(
    "%s",
    spelling.text:gsub("%$([%w_]+)", function(field)
      return self.text:expression(statement[field])
    end)
  )
end

---@param block Statement[]
function Writer:statements(block)
  for _, statement in ipairs(block) do
    self.asm:at(statement.place, function()
      self:statement(statement)
    end)
  end
end

---@param write fun() the lines
function Writer:indented(write)
  local indent = self.indent
  self.indent = indent .. "    "
  write()
  self.indent = indent
end

---@param block Statement[]
function Writer:block(block)
  self:indented(function()
    self:statements(block)
  end)
end

---@param write fun() the lines
function Writer:reversed(write)
  self:line "reverse"
  self:indented(write)
  self:line "end"
end

---@param head string its first line
---@param statement Statement a `with` or a `pebble`
function Writer:compute_and_use(head, statement)
  self:line("%s", head)
  self:block(statement.compute)
  self:line "do"
  self:block(statement.body)
  self:line "end"
end

function STATEMENTS.with(self, with)
  self:compute_and_use("with", with)
end

function STATEMENTS.pebble(self, pebble)
  local text = self.text
  local rounds, pebbles = text:expression(pebble.rounds), text:expression(pebble.pebbles)
  local head = ("pebble %s for %s using %s"):format(text:list(pebble.state), rounds, pebbles)
  self:compute_and_use(head, pebble)
end

function STATEMENTS.assign(self, assignment)
  local text = self.text
  self:line("%s := %s", text:expression(assignment.target), text:expression(assignment.value))
end

function STATEMENTS.single(self, single)
  self:statement(single.written)
end

STATEMENTS["while"] = function(self, loop)
  self:line("while %s", self.text:expression(loop.value))
  self:block(loop.body)
  self:line "end"
end

function STATEMENTS.branch(self, branch)
  if branch.backward and self.losing[branch.place] then
    self.asm:error("cannot invert " .. statements.LOSING_BRANCH)
  end
  self:line("if %s", self.text:expression(branch.value))
  self:block(branch.body)
  if branch.orelse then
    self:line "else"
    self:block(branch.orelse)
  end
  self:line "end"
end

local SPELLINGS = { rotl = "<<", rotr = ">>" }

function STATEMENTS.update(self, update)
  if update.op == "mul_exact" or update.op == "div_exact" then
    self.asm:error "an exact '*=' or '/=' cannot be written as structured code"
  end
  local target, value = self.text:expression(update.target), self.text:expression(update.value)
  if update.op ~= "/" then
    return self:line("%s %s= %s", target, SPELLINGS[update.op] or update.op, value)
  end
  self:reversed(function()
    self:line("%s *= %s", target, value)
  end)
end

function STATEMENTS.call(self, call)
  local is_inverted = self.is_inverted[call.callee]
  local verb = (call.backward or false) == is_inverted and "call" or "uncall"
  self:line("%s %s(%s)", verb, self.text:name(call.callee.name), self.text:list(call.arguments))
end

function STATEMENTS.print(self, print)
  self:line("%s %s", print.is_spaced and "print" or "write", self.text:list(print.parts))
end

function STATEMENTS.assert(self, assertion)
  self:line("assert %s", self.text:list { assertion.value, table.unpack(assertion.parts) })
end

---@param statement Statement
---@param words string[] that open it, divide it and close it
---@param second? Statement[] its second block
function Writer:two_parts(statement, words, second)
  self:line("%s %s", words[1], self.text:expression(statement.entry.value))
  self:block(statement.body)
  if second and second[1] then
    self:line(words[2])
    self:block(second)
  end
  self:line("%s %s", words[3], self.text:expression(statement.exit.value))
end

STATEMENTS["if"] = function(self, statement)
  self:two_parts(statement, { "if", "else", "fi" }, statement.orelse)
end

function STATEMENTS.from(self, statement)
  self:two_parts(statement, { "from", "loop", "until" }, statement.between)
end

STATEMENTS["local"] = function(self, statement)
  local text, variable = self.text, statement.variable
  local function declaration(ending)
    if statement.form == "array" then
      return text:declaration(variable, ending)
    end
    return ("%s = %s"):format(
      text:declaration(variable),
      variable.heap and "nil" or text:expression(ending.value)
    )
  end
  text:with_locals({ variable }, function()
    self:line("local %s", declaration(statement.entry))
    if statement.is_open then
      return self:statements(statement.body)
    end
    self:block(statement.body)
    self:line("delocal %s", declaration(statement.exit))
  end)
end
STATEMENTS.array = STATEMENTS["local"]

---A loop stops before it passes its bound. Where its last value is not known, it is written as it
---was, inside `reverse`.
STATEMENTS["for"] = function(self, loop)
  local function write(first, last, step, body)
    self.text:with_locals({ loop.variable }, function()
      local is_one = step.number == 1 and not (step.source and step.source.op == "name")
      self:line(
        "for %s = %s",
        self.text:variable(loop.variable),
        self.text:list { first, last, not is_one and step or nil }
      )
      self:block(body)
      self:line "end"
    end)
  end
  local step = tree.fold(loop.step).number
  if not loop.backward then
    write(loop.first, loop.last, loop.step, loop.body)
  elseif step == 1 or step == -1 then
    write(loop.last, loop.first, tree.number(-step), loop.body)
  else
    self:reversed(function()
      write(loop.first, loop.last, loop.step, invert(self.asm, loop.body, loop.place))
    end)
  end
end

---An inverted exit has no text, so the inverse of a zone is written as the original inside `reverse`.
function STATEMENTS.zone(self, zone)
  if zone.backward then
    return self:reversed(function()
      self:statements(invert(self.asm, { zone }, zone.place))
    end)
  end
  self:line(".zone %s", self.text:name(zone.name))
  self:block(zone.body)
  self:line ".endzone"
end

---The text gives each bare procedure its inverse body. So an inverted call is written as it stands, and a
---forward call as the `reverse` of an inverted one.
function STATEMENTS.calling(self, calling)
  if not calling.backward then
    return self:reversed(function()
      self:statements(invert(self.asm, { calling }, calling.place))
    end)
  end
  self:line(".calling %s", self.text:name(calling.callee.name))
  self:block(calling.body)
  self:line ".endcalling"
end

function STATEMENTS.exit(self, exit)
  local text = self.text
  local parts = { text:expression(exit.value) }
  for i, reference in ipairs(exit.locals) do
    parts[i + 1] = ("%s = %s"):format(text:expression(reference), text:expression(exit.values[i]))
  end
  self:line(".exit %s if %s", text:name(exit.name), table.concat(parts, ", "))
end

function STATEMENTS.borrow(self, borrow)
  local register, value = self.text:expression(borrow.register), self.text:expression(borrow.value)
  self:line(".borrow %s %s %s", register, borrow.is_exchange and "<=>" or "=", value)
  self:block(borrow.body)
  self:line ".endborrow"
end

function STATEMENTS.raw(self, raw)
  self:line ".raw"
  self:block(raw.body)
  self:line ".endraw"
end

function STATEMENTS.plain(self, statement)
  local item = statement.item
  if not ITEMS[item.kind] then
    self.asm:error(
      ("this has no text that could be written: Lua made it, as a '%s'"):format(item.kind)
    )
  end
  ITEMS[item.kind](self, item)
end

function ITEMS.instruction(self, item)
  self:line("%s", self.asm:describe(item.opcode).mnemonic)
end

---The inverse is laid out anew, so code that depends on the very number of an address is not undone by it.
---@param node Value that becomes a word of the program
function Writer:check_addresses(node)
  if not self.asm:try(node) then
    local message = "'%s' depends on an address, which is another in the inverse; \z
      that undoes this program only if the address is used just to reach the word there"
    self.asm:warn(message:format(self.asm:show(node)))
  end
end

function ITEMS.immediate(self, item)
  self:check_addresses(item.value)
  local before, after = self.asm:describe(item.opcode).mnemonic:match "^(.*)%[IP%+1%](.*)$"
  self:line("%s#%s%s", before, self.text:value(item.value), after)
end

function ITEMS.word(self, item)
  self:check_addresses(item.value)
  self:line(item.variable and ".word %s" or "#%s", self.text:value(item.value))
end

function ITEMS.zero(self, item)
  self:line(".zero %s", self.text:value(item.count))
end

ITEMS["$bytes"] = function(self, item)
  self:line(".incbin %s", self.text:list { item.name })
end

function ITEMS.label(self, item)
  self:line("%s:", self.text:name(item.name))
end

function ITEMS.constant() end

function ITEMS.probe(self, item)
  local function quoted(text)
    return (("%q"):format(text):gsub("\\\n", "\\n"))
  end
  local parts, options = {}, {}
  for i, part in ipairs(item.text) do
    if type(part) == "string" then
      parts[i] = quoted(part)
    elseif getmetatable(part) == "value" then
      parts[i] = "asm:expr " .. quoted(self.text:value(part))
    else
      self.asm:error "this has no text that could be written: Lua made it, as a probe with a table"
    end
  end
  options[1] = ("text = { %s }"):format(table.concat(parts, ", "))
  for _, key in ipairs { "assert", "when", "direction", "warns" } do
    local option = item[key]
    if option then
      option = getmetatable(option) == "value" and self.text:value(option) or option
      table.insert(options, ("%s = %s"):format(key, quoted(option)))
    end
  end
  self:line ".lua"
  self:line("asm:probe { %s }", table.concat(options, ", "))
  self:line ".endlua"
end

---@param item table a half of a pair, or of a procedure
function Writer:check_stride(item)
  if item.stride == 2 then
    self.asm:error "this has no text that could be written: Lua made it, for DIP = 2"
  end
end

---Both halves of a pair must get the same name. Those of a bare procedure's call were inverted
---separately and no longer name each other's labels, so they are matched by their `pair`.
---@param item table a half
---@return string name of its pair
function Writer:pair(item)
  local label, other = item.name, item.other and item.other.name
  if self.is_convention[item.pair] then
    label, other = item.pair, nil
  elseif item.kind == "$way" then
    label, other = other, nil
  end
  self.pairs[label] = self.pairs[label]
    or self.pairs[other]
    or self.text:name(self.asm:label("pair").name)
  return self.pairs[label]
end

function ITEMS.half(self, item)
  self:check_stride(item)
  self:line(".%s %s%s", item.role, self:pair(item), item.conditional and ", conditional" or "")
end

ITEMS["$fan"] = function(self, item)
  self:line(".%s %s[RC]", item.role, self:pair(item))
end

ITEMS["$way"] = function(self, item)
  self:line(".%s %s[%d]", item.role, self:pair(item), item.index)
end

function ITEMS.call(self, item)
  self:check_stride(item)
  local verb = item.kind == "call" and item.inverse and "uncall" or item.kind
  self:line(".%s %s", verb, self.text:name(item.procedure))
end
ITEMS.enter, ITEMS.leave = ITEMS.call, ITEMS.call

---@param procedure StructuredProcedure
function Writer:procedure(procedure)
  local text = self.text
  local parameters = procedure.signature or procedure.parameters
  text:with_locals(parameters, function()
    local list = tables.map(parameters, function(parameter)
      return text:declaration(parameter)
    end)
    local name, body = text:name(procedure.name), procedure.body
    local head = procedure.is_bare and ".enter %s, bare"
      or procedure.signature and "function %s(%s)"
      or "proc %s(%s)"
    self:line ""
    self:line(head, name, table.concat(list, ", "))
    self:block(
      self.is_inverted[procedure] and invert(self.asm, body, procedures.last_place(procedure))
        or body
    )
    self:line(procedure.is_bare and ".leave %s" or "end", name)
  end)
end

---@param declaration Statement a `var`
---@param additions Statement[] gets an update for each of its values that is not constant
function Writer:global(declaration, additions)
  local variable, contents, texts = declaration.variable, declaration.entry, {}
  for i, value in ipairs(contents.values) do
    if not tree.fold(value).number then
      texts[i] = not contents.is_whole and "0"
      table.insert(additions, statements.initialisation(contents.place, contents.targets[i], value))
    end
  end
  self:line(
    "%s%s",
    variable.heap and "" or "var ",
    self.text:declaration(variable, contents, texts)
  )
end

---@param asm table
---@param program StructuredProgram
---@return string
return function(asm, program)
  local text = Text.new(asm, program)
  local self = setmetatable({ asm = asm, text = text, lines = {}, indent = "", pairs = {} }, Writer)
  local main = {}
  self.is_convention, self.is_inverted, self.losing = {}, {}, program.losing
  for _, procedure in ipairs(program.procedures) do
    self.is_inverted[procedure] = not (
      procedure.signature or procedure.effects and procedure.effects.is_ordinary
    )
    for pair in pairs(procedure.convention or {}) do
      self.is_convention[pair] = true
    end
  end
  for _, record in ipairs(program.known.records) do
    self:line("%s", Text.record(record))
  end
  for _, declaration in ipairs(program.declarations) do
    asm:at(declaration.place, function()
      self:global(declaration, main)
    end)
  end
  for _, procedure in ipairs(program.procedures) do
    -- An expression that calls an operator's code is refused, and a `pebble` is written as it stands.
    if not procedure.gives_value and not (procedure.piece and procedure.title == "pebble") then
      self:procedure(procedure)
    end
  end
  self:line ""
  tables.append(main, program.main)
  self:statements(invert(asm, main, asm:place()))
  for item, place in program.appendix:items() do
    self:statements { { form = "plain", item = item, place = place } }
  end
  local head = { ".use structured", table.unpack(text.constants) }
  return table.concat(head, "\n") .. "\n" .. table.concat(self.lines, "\n")
end
