-- Adds up the core's counts by source line, macro, procedure and instruction, and takes stock of garbage.

local Gauge = require "rever.profiler.space"
local core = require "rever.core"
local garbage = require "rever.machine.variables.garbage"
local isa = require "rever.program.isa"
local json = require "rever.text.json"
local limits = require "rever.base.limits"
local places = require "rever.source.places"
local programs = require "rever.program"

local profile = {}

local BOLTZMANN = 1.380649e-23 -- joules a kelvin, exactly
local ROOM_TEMPERATURE = 300 -- kelvin
local WORD_BITS = 32
local UNKNOWN_CALLER = -1

---@class Row
---@field name string
---@field steps integer
---@field operations integer

---Rows by name, which keep a fixed order.
local function new_table()
  local rows, by_key = {}, {}
  return rows,
    function(key, steps, operations, fields)
      if not by_key[key] then
        by_key[key] = fields or {}
        by_key[key].name, by_key[key].steps, by_key[key].operations = by_key[key].name or key, 0, 0
        rows[#rows + 1] = by_key[key]
      end
      local row = by_key[key]
      row.steps, row.operations = row.steps + steps, row.operations + operations
      return row
    end
end

local function sorted(rows)
  table.sort(rows, function(a, b)
    return a.steps > b.steps or a.steps == b.steps and a.name < b.name
  end)
  return rows
end

---A chain of calls, known by its last call and the chain that made it.
---@class Chain
---@field name string of the procedure
---@field caller? Chain
---@field repeats? Chain further out, in the same procedure, into whose frame this one is folded
---@field is_cut? boolean it stands for the chains beyond the limit, so its callers are not known
---@field calls integer
---@field steps integer its own
---@field operations integer
---@field total integer steps, with those of its callees

---@param program Program
---@param calls integer[][] from the core
---@return Chain[] chains from 0, each after its caller
local function name_chains(program, calls)
  local name_at, chains = programs.procedure_namer(program), {}
  for number = 0, #calls do
    local caller, entry, times, steps, operations, repeats = table.unpack(calls[number])
    local is_main, is_cut = number == 0, caller == UNKNOWN_CALLER
    chains[number] = {
      name = is_main and "main" or name_at(entry),
      caller = chains[is_cut and 0 or caller],
      is_cut = is_cut or nil,
      repeats = repeats > 0 and chains[repeats] or nil,
      calls = is_main and 1 or times,
      steps = steps,
      operations = operations,
      total = 0,
    }
  end
  return chains
end

---@param chains Chain[]
---@param add function of the table of procedures
local function add_procedures(chains, add)
  for number = #chains, 0, -1 do
    local chain = chains[number]
    chain.total = chain.total + chain.steps
    if chain.caller then
      chain.caller.total = chain.caller.total + chain.total
    end
    local row = add(chain.name, chain.steps, chain.operations, { calls = 0, total_steps = 0 })
    local outer = chain.caller
    while outer and outer.name ~= chain.name do
      outer = outer.caller
    end
    -- Procedures may share a name, and steps inside two of them count for it once.
    row.calls, row.total_steps =
      row.calls + chain.calls, row.total_steps + (outer and 0 or chain.total)
  end
  add("main", 0, 0).total_steps = chains[0].total -- a procedure may have that name too
end

---The names of these rows are as long as the chains are deep, so they are made only when asked for.
---@param chains Chain[]
---@param add function of the table of stacks
local function add_stacks(chains, add)
  for number = 0, #chains do
    local chain = chains[number]
    local separator = chain.is_cut and ";...;" or ";"
    chain.path = chain.repeats and chain.repeats.path
      or chain.caller and chain.caller.path .. separator .. chain.name
      or chain.name
    if chain.steps > 0 then
      add(chain.path, chain.steps, chain.operations)
    end
  end
end

---@param program Program
---@return fun(place?: Place): string[] names of the macros that made the words at a place
local function macro_finder(program)
  local map, by_context = program.map, {}
  local function with(names, name)
    for _, known in ipairs(names) do
      if known == name then
        return names
      end
    end
    return name and table.move(names, 1, #names, 2, { name }) or names
  end
  for context, call in ipairs(map.call_of) do
    local outer = by_context[places.split(call)] or {}
    by_context[context] = with(outer, map.name_of[context]:match "^macro '(.*)'")
  end
  return function(place)
    return with(by_context[places.split(place or 0)] or {}, map.macros[places.line_of(place or 0)])
  end
end

---@param runner Runner
---@param start Runner
---@return table
local function garbage_left(runner, start)
  local left = { registers = {}, stack = 0, history = runner.core:tape_length() }
  for _, name in ipairs { "RA", "RB", "RC", "MP", "CM" } do
    local word = runner.core:get(isa.REGISTERS[name])
    left.registers[name] = word ~= 0 and word or nil
  end
  for address in garbage.changed_words(runner, start) do
    left.stack = left.stack
      + (address >= #runner.program.words and runner.core:peek(address) ~= 0 and 1 or 0)
  end
  return left
end

---Count a machine's steps from now on.
---@param runner Runner
local function start_counting(runner)
  local program, borders, shared = runner.program, {}, {}
  local word_places = program.map.words
  for index = 1, #word_places + 1 do
    if word_places[index] ~= word_places[index - 1] then
      borders[#borders + 1] = index - 1
    end
  end
  -- An arithmetic routine has no lines of its own: its steps go to the line that used it.
  for label, attributes in pairs(program.attributes) do
    if attributes.shared then
      shared[#shared + 1] = program.symbols[label] or program.local_symbols[label]
    end
  end
  local firsts, lasts = {}, {}
  for i, site in ipairs(program.call_sites or {}) do
    firsts[i], lasts[i] = site.first, site.after - 1
  end
  for _, addresses in ipairs { shared, firsts, lasts } do
    table.sort(addresses)
  end
  core.start_profile(runner.core, limits.profile_chains + #borders, shared, borders, firsts, lasts)
end

---@param runner Runner after a run that was counted
---@param start Runner
---@param gauge Gauge
---@param with_stacks? boolean
---@return table
local function summarise(runner, start, gauge, with_stacks)
  local program = runner.program
  local tallies, calls, lowest_sp, incomplete = core.read_profile(runner.core)
  local chains, result = name_chains(program, calls), { steps = 0, operations = 0, bits_erased = 0 }
  local add = {}
  for _, name in ipairs { "lines", "macros", "procedures", "instructions", "stacks" } do
    result[name], add[name] = new_table()
  end
  local macros_at = macro_finder(program)
  for _, tally in ipairs(tallies) do
    local address, opcode, steps = table.unpack(tally)
    local instruction, place = program.instructions[opcode + 1], programs.place(program, address)
    local operations = steps * #instruction.operations
    local at = places.locate(program.map, place) or { file = program.name }
    add.lines(
      ("%s:%s"):format(at.file, at.line or "?"),
      steps,
      operations,
      { file = at.file, line = at.line, text = at.text }
    )
    for _, name in ipairs(macros_at(place)) do
      add.macros(name, steps, operations)
    end
    add.instructions(instruction.mnemonic, steps, operations)
    for _, operation in ipairs(instruction.operations) do
      local erases = operation == "CLRA" and runner.core:steps() > start.core:steps()
      result.bits_erased = result.bits_erased + (erases and WORD_BITS * steps or 0)
    end
    result.steps, result.operations = result.steps + steps, result.operations + operations
  end
  add_procedures(chains, add.procedures)
  result.chains_cut = chains[#chains].is_cut
  if with_stacks then
    add_stacks(chains, add.stacks)
  end
  for name in pairs(add) do
    sorted(result[name])
  end
  result.deepest_stack, result.incomplete =
    start.core:get(isa.REGISTERS.SP) - lowest_sp, incomplete or nil
  result.garbage = garbage_left(runner, start)
  result.peak_words, result.peaks = gauge:result(lowest_sp)
  return result
end

---@param runner Runner
---@param run fun(stops?: Gauge): Status runs it
---@param options? { steps?: integer, temperature?: number, with_stacks?: boolean }
---@return table result with the fields that docs/profiler.md lists
function profile.run(runner, run, options)
  options = options or {}
  local start, gauge = runner:clone(), Gauge.new(runner, options.steps)
  start_counting(runner)
  local status = run(gauge:is_needed() and gauge or nil)
  runner:disarm()
  local result = summarise(runner, start, gauge, options.with_stacks)
  result.status, result.temperature = status, options.temperature or ROOM_TEMPERATURE
  result.joules = result.bits_erased * BOLTZMANN * result.temperature * math.log(2)
  return result
end

---@param result table of `profile.run`, which this changes
---@return table object for JSON
function profile.as_object(result)
  for _, name in ipairs { "lines", "macros", "procedures", "instructions", "stacks" } do
    for i, row in ipairs(result[name]) do
      result[name][i] = json.object(row)
    end
  end
  result.garbage.registers = json.object(result.garbage.registers)
  result.garbage, result.peaks = json.object(result.garbage), json.object(result.peaks)
  return json.object(result)
end

return profile
