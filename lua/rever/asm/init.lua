-- The assembler's driver. It makes an Assembly, and runs the passes over it:
--
--     text or Lua -> read -> items -> extensions' passes -> control -> layout -> program
--
-- `assemble` starts from text, `build` from a Lua function, and `generate` from a Lua script.

local Assembly = require "rever.asm.assembly"
local Code = require "rever.asm.items.code"
local control = require "rever.asm.control"
local core = require "rever.core"
local encoding = require "rever.text.encoding"
local errors = require "rever.asm.errors"
local languages = require "rever.asm.read.languages"
local layout = require "rever.asm.layout"
local places = require "rever.source.places"
local programs = require "rever.program"
local reader = require "rever.asm.read"

local assembler = {}

---Run the passes that follow reading.
---@param assembly Assembly
---@return Program
local function finish(assembly)
  assembly.extensions:abandon(0)
  if not assembly.errors[1] then
    languages.check_options(assembly)
  end
  assembly:stage "read"
  local passes = assembly.extensions.passes
  -- The pass that was added last runs first, so it may emit items for the extensions that it uses.
  while #passes > 0 do
    local code = assembly.out
    assembly.out = Code.new()
    table.remove(passes)(code)
    assembly.extensions:abandon(0)
  end
  assembly.out = control(assembly, assembly.out)
  assembly:stage "control"
  local program = layout.run(assembly, assembly.out)
  program.outline, program.is_unchecked = assembly.names, assembly.options.unchecked or false
  program.unread_defines = assembly.options.sweeps and assembly.symbols:unread_defines() or nil
  for _, check in ipairs(assembly.last_checks) do
    check(program)
  end
  if assembly.language then
    program.language, program.report = assembly.language.name, assembly.language.report
    program.dialect = assembly.options.dialect
  end
  return program
end

---@param assembly Assembly
---@return Scripting
local function scripting_of(assembly)
  assembly.lua = assembly.lua or require("rever.asm.lua.scripting").new(assembly)
  return assembly.lua
end

---@param assembly Assembly that has the option `confine`
local function confine(assembly)
  local sandbox = assembly.sandbox
  if sandbox.trust then
    assembly:abort(0, "an assembly cannot be both confined and trusted")
  elseif not sandbox.options.confine then
    assembly:abort(0, "only the outermost assembly can be confined; use --confine")
  end
  sandbox:arm(assembly.map, 0)
end

---Give `produce` a new assembly, and turn whatever goes wrong in it into diagnostics.
---@param options AssemblyOptions
---@param produce fun(assembly: Assembly): Program
---@return Program? program
---@return Diagnostic[]? errors
local function run(options, produce)
  local assembly = Assembly.new(options)
  -- These lead to modules that use the assembly, so it is given them rather than requiring them.
  assembly.boundary, assembly.scripting = run, scripting_of
  assembly.read, assembly.read_file = reader.read, reader.read_file
  local ok, result = xpcall(function()
    if options.confine then
      confine(assembly)
    end
    assembly:define_options()
    return produce(assembly)
  end, function(failure)
    return errors.trace(assembly, failure)
  end)
  assembly.finished = true
  if not options.sandbox then
    assembly.sandbox:close()
  end
  local diagnostics = errors.diagnostics(assembly, not ok and result)
  if #diagnostics > 0 then
    return nil, diagnostics
  elseif assembly.warnings[1] then
    result.warnings = errors.explain_all(assembly, assembly.warnings, "warning")
  end
  return result
end

---@param bytes string
---@param options AssemblyOptions
---@return Program? program
---@return Diagnostic[]? errors
function assembler.assemble(bytes, options)
  return run(options, function(assembly)
    local map, lines = assembly.map, encoding.lines(bytes)
    assembly.place = places.add_context(map, places.add_file(map, options.name, lines or {}))
    if not lines then
      assembly:abort(assembly.place, "this is a binary file, not source text")
    end
    assembly.including[1] = select(2, core.stat(options.name))
    languages.apply_uses(assembly)
    assembly.language = languages.choose(assembly)
    if assembly.language and assembly.language.read then
      languages.check_dialect(assembly, assembly.language)
    end
    reader.read_file(assembly, lines, assembly.place, assembly.language)
    local program = finish(assembly)
    program.is_compiled = assembly.lua and assembly.lua:has_compiled_all() or nil
    return program
  end)
end

---@param builder fun(asm: table)
---@param options AssemblyOptions
---@return Program? program
---@return Diagnostic[]? errors
function assembler.build(builder, options)
  return run(options, function(assembly)
    local scripting = assembly:scripting()
    languages.apply_uses(assembly)
    local built = scripting:run(function()
      builder(scripting.asm)
      return true
    end)
    return built and finish(assembly) or error(errors.ABORT)
  end)
end

---Run a Lua script that returns a program, or a function that builds one.
---@param bytes string
---@param options AssemblyOptions
---@return Program? program
---@return Diagnostic[]? errors
function assembler.generate(bytes, options)
  return run(options, function(assembly)
    local scripting = assembly:scripting()
    assembly.place =
      places.add_context(assembly.map, places.add_file(assembly.map, options.name, {}))
    languages.apply_uses(assembly)
    local results = scripting:run(function()
      local result = scripting:compile(options.name, bytes, 0)()
      if type(result) == "function" then
        result(scripting.asm)
      end
      return { result }
    end) or error(errors.ABORT)
    local result = results[1]
    if type(result) == "function" or result == nil and assembly.out.count > 0 then
      return finish(assembly)
    end
    local program = programs.complete(result)
    local fault = require("rever.program.integrity").fault_in(program)
    if fault then
      assembly:abort(assembly.place, "the script must return a program, but its " .. fault)
    end
    layout.check_room(assembly, #program.words, assembly.place)
    return program
  end)
end

return assembler
