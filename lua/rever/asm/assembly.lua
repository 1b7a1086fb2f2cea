-- The state of one assembly, which all its passes share: its options, what has been read and defined
-- so far, and how much of the limits on expansion it has spent.

local Code = require "rever.asm.items.code"
local Extensions = require "rever.asm.read.extensions"
local Instructions = require "rever.asm.instructions"
local Parser = require "rever.expression.parser"
local Sandbox = require "rever.asm.lua.sandbox"
local Symbols = require "rever.asm.symbols"
local errors = require "rever.asm.errors"
local limits = require "rever.base.limits"
local names = require "rever.expression.names"
local places = require "rever.source.places"
local tables = require "rever.stdlib.tables"

---@class AssemblyOptions
---@field name? string
---@field defines? table<string, integer|string>
---@field include? string[] folders
---@field path? string of the file that the source was read from
---@field trust? boolean
---@field confine? boolean open no file out of reach (sources.lua), and start the limits at once
---@field unchecked? boolean leave out the run-time checks that macros add
---@field optimise? boolean
---@field sweeps? boolean the program gets `unread_defines`
---@field is_lazy? boolean the program is only to be run; see lazy.lua
---@field use? string[] extensions to apply before the source
---@field language? string of the text, if it is not assembly
---@field usual_language? string that the file's ending stands for, unless an extension takes that
---@field dialect? string of that language
---@field entry? string[] the procedures to run in the place of a language's main one
---@field invert? boolean a library offers the stage "inverse", with the text of the inverse program
---@field inverse_path? string the file that this text is for
---@field on_stage? fun(name: string, describe: fun(): string) hears of the end of each pass
---@field text? string the source itself, if it is in no file
---@field editor? Editor
---@field memory? integer the words that the program must fit in
---@field library fun(sandbox: Sandbox): table what `require "rever"` gives the source's Lua
---@field sandbox? Sandbox of the assembly whose Lua started this one

---What the language server gives an assembly, and gets from it.
---@class Editor
---@field unsaved fun(path: string): string? the text of a file that is being edited
---@field assembly? Assembly

---@class OutlineEntry
---@field name string
---@field kind string
---@field detail? string
---@field place? Place
---@field last? Place where its scope ends, or for a procedure or a macro its body

---@class Assembly
---@field options AssemblyOptions
---@field map SourceMap
---@field parser Parser
---@field symbols Symbols
---@field instructions Instructions
---@field extensions Extensions
---@field sandbox Sandbox
---@field scripting fun(self: Assembly): Scripting made when Lua is first needed
---@field boundary function the driver's frame, where a search of the Lua stack stops
---@field read fun(self: Assembly, input: Input) for directives, which hold lines of their own
---@field read_file fun(self: Assembly, lines: string[], base: Place)
---@field out Code where items go
---@field input? Input being read
---@field emitted? Input the innermost text that Lua emitted
---@field place Place of the statement being assembled
---@field spellings table<string, Item> by the text of a line that has been read as an instruction
---@field found table<string, FoundFile> by identity
---@field binaries string[] the files of `.incbin`
---@field operators OperatorRecord[]
---@field records RecordDescription[]
---@field types table<string, RecordType> the same, by name
---@field including string[] identities of the files being read
---@field templates table<integer, Template> by context, the macro body that was expanded there
---@field bindings table<integer, table<string, string>> by context, the arguments of that expansion
---@field text_macros table<function, TextMacro> by the function that reads a call
---@field body? table the captured code that `.body` lays down
---@field languages NamedLanguage[] that extensions have added
---@field last_checks fun(program: Program)[]
---@field outermost? Outermost
---@field names? OutlineEntry[] the outline, kept only for an editor or for coverage
---@field errors AssemblyError[]
---@field warnings AssemblyError[]
---@field has_runs? boolean some item is of the kind "$run"
---@field lacks_definitions? boolean a definition has failed, so unknown statements go unreported
local Assembly = {}
Assembly.__index = Assembly

-- The passes report through these methods.
Assembly.error, Assembly.warn = errors.add, errors.warn
Assembly.abort, Assembly.stop = errors.abort, errors.stop

---Coverage sets this, to know of the procedures that a compiler leaves out.
Assembly.always_outlines = false

---@param options AssemblyOptions
---@return Assembly
function Assembly.new(options)
  local self = setmetatable({
    options = options,
    map = places.new_map(),
    parser = Parser.new(),
    out = Code.new(),
    instructions = Instructions.new(),
    spellings = {},
    found = {},
    including = {},
    binaries = {},
    records = {},
    operators = {},
    languages = {},
    last_checks = {},
    types = {},
    templates = {},
    text_macros = {},
    bindings = {},
    errors = {},
    warnings = {},
    reported = {},
    place = 0,
    fresh_count = 0,
    depth = 0,
    expansion_depth = 0,
    expansions = 0,
    lines = 0,
    bytes = 0,
  }, Assembly)
  self.symbols, self.extensions = Symbols.new(self), Extensions.new(self)
  self.sandbox = options.sandbox or Sandbox.new(options, self.map)
  self.sandbox.fatal[errors.ABORT] = {}
  if options.editor then
    options.editor.assembly = self
  end
  self.names = (options.editor or Assembly.always_outlines) and {} or nil
  return self
end

---Define the constants that `-D` gives.
function Assembly:define_options()
  for _, name in ipairs(tables.sorted_keys(self.options.defines or {})) do
    local text = ("-D %s=%s"):format(name, self.options.defines[name])
    local file = places.add_file(self.map, "<definitions>", { text })
    local line = places.add_context(self.map, file) + places.LINE
    local tree, message, column = self.parser:parse_all(text, #name + #"-D =" + 1)
    if not tree then
      self:abort(places.at(line, column), message)
    end
    self.symbols:define_constant(name, tree, line, true)
  end
end

---@param mnemonic string
---@param operations string[]
---@return Item? item
---@return string? message
---@return integer? culprit
function Assembly:define_instruction(mnemonic, operations)
  if self.extensions.named[mnemonic] then
    return nil, ("'%s' is a macro, and cannot be an instruction too"):format(mnemonic)
  end
  self:outline { name = mnemonic, kind = "instruction", place = self.place }
  return self.instructions:define(mnemonic, operations)
end

---@param entry OutlineEntry
function Assembly:outline(entry)
  if self.names then
    table.insert(self.names, entry)
  end
end

---@param hint string
---@return string name that nothing else in this assembly has
function Assembly:fresh(hint)
  self.fresh_count = self.fresh_count + 1
  return names.fresh(hint, self.fresh_count)
end

---Give up the assembly if so many expansions, or expanded lines, are over the limit.
---@param place Place
---@param expansions number
---@param lines number
function Assembly:check_totals(place, expansions, lines)
  if expansions > limits.expansions then
    local what = "macro calls, rounds, conditions and includes"
    self:abort(place, ("there are more than %d %s"):format(limits.expansions, what))
  elseif lines > limits.expanded_lines then
    local limit = limits.expanded_lines
    self:abort(place, ("macros and blocks have expanded to more than %d lines"):format(limit))
  end
end

---Count lines and bytes against the limits on what macros, repeated includes and Lua may produce.
---@param lines integer
---@param bytes integer
function Assembly:spend(lines, bytes)
  self.lines, self.bytes = self.lines + lines, self.bytes + bytes
  if self.lines > limits.expanded_lines then
    self:check_totals(self.place, 0, self.lines)
  elseif self.bytes > limits.expanded_bytes then
    self:abort(
      self.place,
      ("macros and blocks have expanded to more than %d MB"):format(limits.expanded_bytes >> 20)
    )
  end
end

---@param length integer of a line being expanded
function Assembly:check_line_length(length)
  if length > limits.expanded_line_bytes then
    self:abort(
      self.place,
      ("a line has expanded to more than %d bytes"):format(limits.expanded_line_bytes)
    )
  end
end

function Assembly:count_expansion()
  self.expansions = self.expansions + 1
  if self.expansions > limits.expansions then
    self:check_totals(self.place, self.expansions, 0)
  end
end

---Count one more level of macro expansion, and give its text a context in the source map.
---@param origin? Place the base of the text to be expanded, if there is such text
---@param title? string
---@return integer? context
---@return Place? base `origin`, in the new context
function Assembly:enter_expansion(origin, title)
  self:count_expansion()
  self.expansion_depth = self.expansion_depth + 1
  if self.expansion_depth > limits.macro_depth then
    self:abort(
      self.place,
      ("macros are nested more than %d deep; does this recursion end?"):format(limits.macro_depth)
    )
  elseif origin then
    local base = places.reenter(self.map, origin, self.place, title)
    return places.split(base), base
  end
end

function Assembly:leave_expansion()
  self.expansion_depth = self.expansion_depth - 1
end

local SAVED = { "input", "emitted", "place", "depth", "expansion_depth", "body" }

---@return table state to go back to if a statement is given up half-way
function Assembly:save()
  return {
    self.input,
    self.emitted,
    self.place,
    self.depth,
    self.expansion_depth,
    self.body,
    open = #self.extensions.open,
    including = #self.including,
  }
end

---Go back to a saved state, and drop the blocks, captures and includes that were opened since.
---@param saved table
function Assembly:restore(saved)
  local open = self.extensions.open
  for i, field in ipairs(SAVED) do
    self[field] = saved[i]
  end
  while #open > saved.open or open[1] and not open[#open].block do
    self.out = table.remove(open).outer
  end
  while #self.including > saved.including do
    table.remove(self.including)
  end
end

---Offer what a pass has made to `rever asm --after`.
---@param name string
---@param describe? fun(): string by default, the items that have been laid down
function Assembly:stage(name, describe)
  if self.options.on_stage then
    self.options.on_stage(name, describe or function()
      return require("rever.asm.items").show(self, self.out):sub(2)
    end)
  end
end

return Assembly
