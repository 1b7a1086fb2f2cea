-- Adds up the core's counts by source line, macro, procedure and instruction, and takes stock of garbage.

local core = require "rever.core"
local garbage = require "rever.machine.garbage"
local isa = require "rever.isa"
local places = require "rever.places"
local programs = require "rever.program"

local profile = {}

local BOLTZMANN = 1.380649e-23 -- joules a kelvin, exactly
local WORD_BITS = 32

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

---@param program Program
---@param calls integer[][] from the core
---@return { name: string, path: string, names: string[], site?: integer, calls: integer }[] from 0
local function name_chains(program, calls)
  local labels, chains =
    programs.labels(program),
    { [0] = { name = "main", path = "main", names = { "main" }, calls = 1 } }
  for number, call in ipairs(calls) do
    local caller, label =
      chains[call[1]], labels[call[3]] and labels[call[3]][1] or "address " .. call[3]
    local name = programs.procedure_name(label)
    chains[number] = {
      name = name,
      path = caller.path .. ";" .. name,
      calls = call[4],
      names = table.move(caller.names, 1, #caller.names, 2, { name }),
      -- An arithmetic routine has no lines of its own: its steps go to the line that used it.
      site = label:find "@@routine" and call[2] or nil,
    }
  end
  return chains
end

---@param program Program
---@param place? Place
---@return string[] names of the macros that made a word
local function macros_at(program, place)
  local names, seen = {}, {}
  local function add(name)
    names[#names + 1], seen[name or seen] = not seen[name or seen] and name or nil, true
  end
  add(program.map.macros[places.line_of(place or 0)])
  for _, call in ipairs(places.chain(program.map, place or 0)) do
    add(call.name:match "^macro '(.*)'")
  end
  return names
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

---@param runner Runner after a run that was counted
---@param start Runner
---@param temperature number in kelvin
---@return table
function profile.summarise(runner, start, temperature)
  local program = runner.program
  local tallies, calls, lowest_sp, incomplete = core.read_profile(runner.core)
  local chains, result = name_chains(program, calls), { steps = 0, operations = 0, bits_erased = 0 }
  local add = {}
  for _, name in ipairs { "lines", "macros", "procedures", "instructions", "stacks" } do
    result[name], add[name] = new_table()
  end
  for number = 0, #chains do
    local row = add.procedures(chains[number].name, 0, 0, { calls = 0, total_steps = 0 })
    row.calls = row.calls + chains[number].calls
  end
  for _, tally in ipairs(tallies) do
    local chain, instruction, steps = chains[tally[1]], program.instructions[tally[3] + 1], tally[4]
    local operations, place =
      steps * #instruction.operations, programs.place(program, chain.site or tally[2])
    local at = places.locate(program.map, place) or { file = program.name }
    add.lines(
      ("%s:%s"):format(at.file, at.line or "?"),
      steps,
      operations,
      { file = at.file, line = at.line, text = at.text }
    )
    for _, name in ipairs(macros_at(program, place)) do
      add.macros(name, steps, operations)
    end
    add.procedures(chain.name, steps, operations)
    for _, name in ipairs(chain.names) do
      local row = add.procedures(name, 0, 0)
      row.total_steps = row.total_steps + steps
    end
    add.instructions(instruction.mnemonic, steps, operations)
    add.stacks(chain.path, steps, operations)
    for _, operation in ipairs(instruction.operations) do
      local erases = operation == "CLRA" and runner.core:steps() > start.core:steps()
      result.bits_erased = result.bits_erased + (erases and WORD_BITS * steps or 0)
    end
    result.steps, result.operations = result.steps + steps, result.operations + operations
  end
  for name in pairs(add) do
    sorted(result[name])
  end
  result.deepest_stack, result.incomplete =
    start.core:get(isa.REGISTERS.SP) - lowest_sp, incomplete or nil
  result.garbage, result.temperature = garbage_left(runner, start), temperature
  result.joules = result.bits_erased * BOLTZMANN * temperature * math.log(2)
  return result
end

return profile
