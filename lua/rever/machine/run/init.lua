-- Runs a program on the core, and gives its traps their meaning: halts, the start and probes.

local core = require "rever.core"
local faults = require "rever.machine.faults"
local isa = require "rever.program.isa"
local limits = require "rever.base.limits"
local probes = require "rever.machine.run.probes"
local snapshot = require "rever.machine.snapshot"
local tables = require "rever.stdlib.tables"

---@class RunnerOptions
---@field memory? integer
---@field history? integer the tape's limit
---@field backward? boolean
---@field engine? string
---@field output? fun(text: string)
---@field warn? fun(text: string)
---@field notation? Notation of the values that are printed

---@class Runner
---@field core userdata
---@field program Program
---@field memory integer
---@field history_limit integer
---@field output fun(text: string)
---@field warn fun(text: string)
---@field notation? Notation
---@field is_silent? boolean its traps are set without the probes that print
---@field idle_springs integer of traps whose warning had been given already
---@field halts table<integer, true>
---@field probes table<integer, Probe[]> by address
---@field opens_no_file? boolean `--set` and `--input` may not read a file, as in the playground
---@field last_probe? Probe the latest that has printed, warned or failed
---@field observer? fun(runner: Runner, fault?: Fault)|false coverage's hook, before a run and at a fault
---@field armed? string describes the stops that the core has

local Runner = {}
Runner.__index = Runner

Runner.ENGINES = { "fast", "threaded", "reference" }

---@alias Status "halted"|"start"|"limit"|"fault"|"stopped"|"interrupted"
---@alias Poll fun(): boolean? called every so often; true interrupts the run

local IP, DIP = isa.REGISTERS.IP, isa.REGISTERS.DIP

local function write_to_stdout(text)
  io.stdout:write(text)
end

local function write_to_stderr(text)
  io.stdout:flush()
  io.stderr:write(text, "\n")
end

---@param skips_spent? boolean as for `probes.install`
function Runner:set_traps(skips_spent)
  self.core:clear_traps()
  self.armed, self.idle_springs = nil, 0
  self.core:trap(0, true, { "DIP", 0, "==" })
  for _, address in ipairs(self.program.halts) do
    self.halts[address] = true
    self.core:trap(address, false, { 1 })
  end
  probes.install(self, skips_spent)
end

---@param program Program that fits the memory
---@param options RunnerOptions
---@return Runner
function Runner.new(program, options)
  local state = program.state
  local self = setmetatable({
    program = program,
    halts = {},
    warn = options.warn or write_to_stderr,
    notation = options.notation,
    output = options.output or write_to_stdout,
    memory = state and state.memory or options.memory or limits.default_memory,
    history_limit = options.history or state and state.history_limit or limits.default_history,
  }, Runner)
  self.core = core.machine(self.memory, self.history_limit, options.engine)
  if state then
    snapshot.restore(self.core, state)
  else
    self.core:load(program.words)
  end
  isa.install(self.core, program)
  self:set_traps()
  return self
end

---@param engine? string by default, its own
---@return Runner
function Runner:clone(engine)
  local copy = tables.copy(self)
  copy.core, copy.armed = self.core:clone(engine), nil
  return setmetatable(copy, Runner)
end

---@return table<string, integer>
function Runner:registers()
  local registers = {}
  for name, number in pairs(isa.REGISTERS) do
    registers[name] = self.core:get(number)
  end
  return registers
end

---Take away the traps of breakpoints and watches.
function Runner:disarm()
  if self.armed then
    self.core:clear_stops()
    self.armed = nil
  end
end

---Take exactly so many steps, past halts and probes.
---@param count integer negative to go backward
---@param poll? Poll
---@return Status
---@return Fault?
function Runner:step(count, poll)
  local backward, left = count < 0, math.abs(count)
  self:disarm()
  if self.observer then
    self:observer()
  end
  while left > 0 do
    local status, taken, culprit = self.core:run(left, backward, true, true)
    left = left - taken
    if status ~= "limit" then
      return "fault", faults.of_core(self, status, culprit, backward)
    elseif left > 0 and poll and poll() then
      return "interrupted"
    end
  end
  return "limit"
end

---@param backward boolean
---@return Status? status if a run ends in this state
function Runner:terminus(backward)
  local ip = self.core:get(IP)
  if backward then
    return ip == 0 and self.core:get(DIP) == 0 and "start" or nil
  end
  return self.halts[ip] and "halted" or nil
end

---@param backward boolean
---@param silent? boolean
---@return Fault?
function Runner:visit_probes(backward, silent)
  local list = self.probes[self.core:get(IP)]
  return list and probes.visit(self, list, backward, silent)
end

---A probe is part of the step of the instruction at its address: going forward it acts before the
---instruction, and going backward after it has been undone. So however a run is cut up, each probe
---acts once. A halt has no step: its probes act when a run arrives there, or sets out from it.
---@param budget? integer steps
---@param backward boolean
---@param poll? Poll
---@param stops? Stops with a `visit_probes` of their own, they decide when the probes act
---@return Status
---@return Fault|Stop|nil
function Runner:run(budget, backward, poll, stops)
  if stops then
    stops:arm(backward)
  else
    self:disarm()
  end
  if self.observer then
    self:observer()
  end
  local stop
  local visitor = stops and stops.visit_probes and stops or self
  local left, fresh = budget or math.maxinteger, self.core:steps() == 0
  local fault = backward
    and fresh
    and left > 0
    and self:terminus(false)
    and visitor:visit_probes(true)
  while not fault do
    local terminus = self:terminus(backward)
    if stop and not terminus then
      return "stopped", stop
    elseif not terminus and left == 0 then
      return "limit"
    elseif not terminus and poll and poll() then
      return "interrupted"
    end
    fault = not backward and visitor:visit_probes(false, terminus and not fresh)
    if terminus and not fault then
      return table.unpack(stop and { "stopped", stop } or { terminus })
    elseif not fault then
      local status, taken, culprit = self.core:run(left, backward)
      left, fresh = left - taken, true
      if status ~= "limit" and status ~= "trap" then
        fault = faults.of_core(self, status, culprit, backward)
      elseif backward and status == "trap" then
        fault = visitor:visit_probes(true)
        self.core:run(fault and 1 or 0, false, true)
      end
      stop = stops and status == "trap" and not fault and stops:hit(backward) or nil
      -- A warning is given once, but its trap keeps springing. Once that has cost as much as setting
      -- all the traps anew, they are set without it.
      if not stop and self.idle_springs > #self.program.probes then
        self:set_traps(true)
        if stops then
          stops:arm(backward)
        end
      end
    end
  end
  if self.observer then
    self:observer(fault)
  end
  return "fault", fault
end

---A machine at the start of a run. Without a saved state, a backward one starts where a finished run
---would have stopped.
---@param program Program
---@param options RunnerOptions
---@return Runner
function Runner.start(program, options)
  local self = Runner.new(program, options)
  if options.backward and not program.state then
    require("rever.machine.variables.arena").lay_defaults(self)
    self.core:set(IP, program.halts[1])
    self.core:set(DIP, 1)
  end
  return self
end

return Runner
