-- `require "rever"`: the public Lua API. docs/lua.md is its manual.

local Runner = require "rever.machine.run"
local check = require "rever.base.arguments"
local files = require "rever.text.files"
local image = require "rever.program.image"
local loader = require "rever.loader"
local machine = require "rever.machine"
local places = require "rever.source.places"
local programs = require "rever.program"
local property = require "rever.testing.property"
local snapshot = require "rever.machine.snapshot"
local state = require "rever.machine.named_state"

---It starts with `assemble`, `build`, `load` and `version`.
local rever = loader.unrestricted()

rever.machine = machine.new
rever.for_all, rever.any = property.for_all, property.any

---Where in the source the word at an address came from.
---@param program Program
---@param address integer
---@return Location?
function rever.locate(program, address)
  program = programs.check(program, "rever.locate")
  address = check.word(address, "rever.locate: the address")
  return places.locate(program.map, programs.place(program, address))
end

local PROFILE_OPTIONS =
  { set = "table", steps = "number", backward = "boolean", temperature = "number" }

---Profile a run of a copy of the subject.
---@param subject Program|Machine
---@param options? { set?: table, steps?: integer, backward?: boolean, temperature?: number }
---@return table figures those of `rever profile --json`, and any `fault`
function rever.profile(subject, options)
  options = check.options(options, PROFILE_OPTIONS, "rever.profile")
  local steps = options.steps
    and check.integer(options.steps, 0, math.maxinteger, "rever.profile: option 'steps'")
  if options.temperature and not (options.temperature >= 0 and options.temperature < math.huge) then
    check.refuse("rever.profile: option 'temperature'", "in kelvin", options.temperature)
  end
  local runner = machine.is(subject) and machine.runner(subject, "rever.profile"):clone()
    or Runner.start(programs.check(subject, "rever.profile"), { backward = options.backward })
  runner.observer, runner.output = false, function() end
  state.write(machine.wrap(runner), runner.program, options.set or {})
  local status, fault
  local result = require("rever.profiler").run(runner, function(stops)
    status, fault = runner:run(steps, options.backward or false, nil, stops)
    return status
  end, { steps = steps, temperature = options.temperature, with_stacks = true })
  result.fault = fault
  return result
end

---Set the steps that each run of an assertion may take, for the rest of a spec file.
---@param steps integer
function rever.set_budget(steps)
  steps = check.integer(steps, 0, math.maxinteger, "rever.set_budget: the steps")
  require("rever.testing.trial").budget = steps
end

---Write an image, whole or not at all. `rever.load` opens it.
---@param subject Program|Machine
---@param path string
function rever.save(subject, path)
  local program = machine.is(subject) and snapshot.take(machine.runner(subject, "rever.save"))
    or programs.check(subject, "rever.save")
  check.type(path, "string", "rever.save: the path")
  local cause = files.among(path, program.map.files) and "it is the program's source"
    or files.write(path, function(write)
      image.write(program, write)
    end)
  if cause then
    check.fail("rever.save: cannot write %s: %s", path, cause)
  end
end

return rever
