-- A run as JSON, for the player.
--
-- The machine runs first, at full speed and in either direction. Then a copy replays those steps
-- forward, so that each state is read as the debugger reads it. The player shows a backward run from
-- its last moment to its first.
--
-- Each step has a moment. Where statements take no step, several start at one address, and each has a
-- moment of its own. So has a fault. What is printed lies in the gap between two moments.

local Film = require "rever.trace.page.film"
local Scene = require "rever.trace.page.scene"
local Words = require "rever.checker.words"
local frames = require "rever.machine.frames"
local isa = require "rever.program.isa"
local json = require "rever.text.json"
local names = require "rever.expression.names"
local programs = require "rever.program"
local tables = require "rever.stdlib.tables"
local zeros = require "rever.program.zeros"

local recording = {}

local IP = isa.REGISTERS.IP
local POLL_INTERVAL = 1024
local NONE = {}

---What a run has done.
---@class Take
---@field earliest Runner its start, or for a backward run its end
---@field steps integer
---@field backward boolean
---@field printed table<integer, { after: integer, text: string }[]> by step count; `after` is the probe's
---@field status Status
---@field fault? Fault
---@field fault_after? integer of the probe that has failed

---@param runner Runner
---@param budget integer
---@param backward boolean
---@param poll Poll
---@return Take
function recording.take(runner, budget, backward, poll)
  local start, printed = runner:clone(), {}
  function runner.output(text)
    local step = runner.core:steps()
    printed[step] = printed[step] or {}
    table.insert(printed[step], { after = runner.last_probe.after, text = text })
  end
  local status, fault = runner:run(budget, backward, poll)
  return {
    earliest = backward and runner or start,
    steps = math.abs(runner.core:steps() - start.core:steps()),
    backward = backward,
    printed = printed,
    status = status,
    fault = fault,
    fault_after = fault and fault.kind == "assertion" and runner.last_probe.after or nil,
  }
end

---Cuts a replay into moments.
---@class Reel
---@field take Take
---@field scene Scene
---@field film Film
---@field stays integer[] the moments that have the step of the one before
---@field outputs { [1]: integer, [2]: string }[] the moment that each text follows
local Reel = {}
Reel.__index = Reel

---@param list Frame[]
---@param last integer
---@return integer[] indices of the statements among the first frames; or else just `last`
local function statements_in(list, last)
  local indices = {}
  for index = 1, last do
    if list[index].role == "statement" then
      table.insert(indices, index)
    end
  end
  return indices[1] and indices or { last }
end

---@param frame? Frame
---@param fault? Fault whose line is to be marked
---@param stays boolean the moment before has the same step
function Reel:add_moment(frame, fault, stays)
  local scene = self.scene
  local nearest = frame or frames.index(scene.runner.program)[scene.registers[IP]]
  if nearest or not scene.map.compiled then
    scene:settle(nearest)
  end
  if fault then
    scene:show_line(fault.place or frame and scene.map:place_of(frame))
  elseif frame then
    scene:show_line(scene.map:place_of(frame))
  else
    scene:show_line_at_ip()
  end
  if stays then
    table.insert(self.stays, self.film.count)
  end
  self.film:end_moment()
end

---@param step integer
---@param first integer the first moment of that step
---@param indices integer[] of the frames of its moments
function Reel:add_outputs(step, first, indices)
  local printed = self.take.printed[step] or NONE
  for number = 1, #printed do
    local output, moment = printed[self.take.backward and #printed + 1 - number or number], first
    while (indices[moment - first + 2] or math.huge) <= output.after do
      moment = moment + 1
    end
    table.insert(self.outputs, { moment, output.text })
  end
end

---Add the moments of the state that the machine is in.
---@param is_first boolean
---@param is_last boolean
function Reel:add_step(is_first, is_last)
  local take, machine = self.take, self.scene.runner.core
  local list, step = self.scene.map:frames_at(machine), machine:steps()
  local opening_fault = is_first and take.backward and take.fault
  local closing_fault = is_last and not take.backward and take.fault
  local last = #list
  if closing_fault and take.fault_after then -- the frames after a failed probe were not reached
    last = math.min(math.max(take.fault_after, 1), last)
  end
  local indices = statements_in(list, last)
  local is_at_halt = is_last and self.scene.runner:terminus(false)
  if is_last and not is_at_halt and not closing_fault then
    indices = { indices[1] } -- the run has not passed the statements here
  end

  if opening_fault then
    self:add_moment(list[indices[1]], opening_fault, false)
    -- After a probe has failed going backward, the runner redoes its step. What was printed just before
    -- the fault has the count from before that.
    self:add_outputs(step - 1, 0, NONE)
  end
  self:add_outputs(step, self.film.count, indices)
  for number, index in ipairs(indices) do
    self:add_moment(list[index], nil, number > 1 or opening_fault)
  end

  -- The last step gets one more moment if it has more to show: a fault, output, or the final values.
  local is_unsettled = indices[#indices] < last
  local has_output = is_last and take.printed[step]
  local has_final_values = is_at_halt and is_unsettled
  if closing_fault or has_output or has_final_values then
    self:add_moment(list[last], closing_fault, true)
  elseif is_unsettled and not is_last then
    self.scene:settle(list[last])
  end
end

---@param scene Scene
---@return table[] listing for each stretch of words, its address and rows of text, label and spot
local function listing_of(scene)
  local program, map, stretches = scene.runner.program, scene.map, {}
  for first, last in zeros.stretches(program) do
    local rows = {}
    for address = first, last do
      local label = map.labels[address] and names.display(map.labels[address][1]) or ""
      table.insert(rows, scene.film:text(map:disassemble(scene.runner, address)))
      table.insert(rows, scene.film:text(label))
      table.insert(rows, scene:spot(programs.place(program, address)))
    end
    table.insert(stretches, { first, scene.film:list(rows) })
  end
  return stretches
end

---@param program Program
---@return integer[][] jumps each departure with its landing
local function jumps_of(program)
  local landing_of = Words.new(program).landing_of
  return tables.map(tables.sorted_keys(landing_of), function(from)
    return { from, landing_of[from] }
  end)
end

---@param take Take
---@param write Write
---@param poll Poll
---@param options { skipped: integer, advice?: string } the steps left out before it, and if the run is cut,
---how to see the rest
---@return boolean is_whole false if it was interrupted
function recording.write(take, write, poll, options)
  local first, film = take.earliest.core:steps(), Film.new(write)
  local runner = frames.settled(take.earliest, function()
    return take.earliest:clone()
  end)
  local scene = Scene.new(runner, film)
  local reel =
    setmetatable({ take = take, scene = scene, film = film, stays = {}, outputs = {} }, Reel)
  local listing = listing_of(scene)
  for _ = runner.core:steps() + 1, first do
    scene:step()
  end
  for taken = 0, take.steps do
    if taken > 0 then
      scene:step()
    end
    reel:add_step(taken == 0, taken == take.steps)
    if taken % POLL_INTERVAL == POLL_INTERVAL - 1 and poll() then
      return false
    end
  end

  local program, fault = runner.program, take.fault
  film:finish {
    name = program.name,
    files = tables.map(program.map.files, json.object),
    memory = runner.memory,
    words = #program.words,
    wordsShown = Scene.WORDS_SHOWN,
    listing = listing,
    jumps = jumps_of(program),
    globals = film:list(scene.globals),
    stays = reel.stays,
    outputs = reel.outputs,
    backward = take.backward,
    first = take.backward and options.skipped or first,
    status = take.status,
    advice = options.advice,
    fault = fault and fault.kind .. " fault: " .. fault.message,
  }
  return true
end

return recording
