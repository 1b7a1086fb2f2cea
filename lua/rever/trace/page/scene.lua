-- What the page shows of a machine, as the slots of a film. Lines, calls and variables are those that
-- the debugger shows: in compiled code the last two change only at frames.
--
--     RA, IP, ...    the registers
--     tape           the tape's length
--     t7, m100       a word of the tape, and one of memory
--     line           a *spot*: a list of file and line, then the same for each macro call that led there
--     merged         a list of the spots of statements that optimising has made one
--     calls          a list: the procedure's title, its depth, the spot of its call, and the caller's list
--     scope          a list: the name and the slot of each parameter and local
--     v3, s0 x       the text of a global's value, and that of a variable in scope

local Chain = require "rever.trace.page.calls"
local Debugger = require "rever.debugger"
local Watcher = require "rever.trace.variables"
local core = require "rever.core"
local frames = require "rever.machine.frames"
local isa = require "rever.program.isa"
local places = require "rever.source.places"
local probes = require "rever.machine.run.probes"
local programs = require "rever.program"
local report = require "rever.console.report"
local variables = require "rever.machine.variables"

---@class Scene
---@field runner Runner
---@field film Film
---@field map DebugMap
---@field chain CallChain
---@field watcher VariableWatcher
---@field registers integer[] in the core's order
---@field globals integer[] the name and the slot of each
---@field stacks Variable[] the globals that are stacks
---@field place? Place of the last word that was no shared routine's
---@field package start Runner
---@field package slot_of table<string, integer> by a global's name
---@field package known table<Place|CallLink, integer> indices of the film's values
---@field package seen_stacks table<integer, true> by SP
local Scene = {}
Scene.__index = Scene

---The page shows so many words of the stack, and of the tape.
Scene.WORDS_SHOWN = 24

local IP, SP = isa.REGISTERS.IP, isa.REGISTERS.SP
local MOST_ELEMENTS = report.MOST_ELEMENTS

---@param place? Place
---@return integer index of its spot
function Scene:spot(place)
  place = place or 0
  if not self.known[place] then
    local list = {}
    for _, line in ipairs(self.map:lines_of(place)) do
      local context, number = places.split(line)
      local file = self.runner.program.map.file_of[context]
      if file and number > 0 then
        table.insert(list, file - 1)
        table.insert(list, number)
      end
    end
    self.known[place] = self.film:list(list)
  end
  return self.known[place]
end

---@param place? Place
function Scene:show_line(place)
  self.film:set(self.film:slot "line", self:spot(place))
end

---In the middle of a statement the line is that of the word at IP, or in a shared routine, of its call.
function Scene:show_line_at_ip()
  local program = self.runner.program
  local own = programs.place(program, self.registers[IP])
  self:show_line(frames.is_shared(program, own) and self.place or own)
end

function Scene:show_calls()
  local fresh, link = {}, self.chain.innermost
  while link and not self.known[link] do
    fresh[#fresh + 1], link = link, link.outer
  end
  for index = #fresh, 1, -1 do
    link = fresh[index]
    self.known[link] = self.film:list {
      self.film:text(link.title),
      link.depth,
      self:spot(link.call),
      link.outer and self.known[link.outer],
    }
  end
  self.film:set(self.film:slot "calls", self.known[self.chain.innermost])
end

---@param slot integer
---@param content Content
---@param type_name? string
function Scene:show_value(slot, content, type_name)
  local type = programs.type(self.runner.program, type_name)
  self.film:set(slot, self.film:text(report.content(content, self.runner.notation, type)))
end

---@param frame? Frame
---@param variable Variable that is placed
function Scene:show_global(frame, variable)
  local content = variable.size and variables.read_aggregate(self.runner, variable, MOST_ELEMENTS)
    or variables.read_at(self.runner, frame, variable, false, MOST_ELEMENTS)
  self:show_value(self.slot_of[variable.name], content, variable.type)
end

---@param frame? Frame
function Scene:show_scope(frame)
  local scope = {}
  for _, entry in ipairs(frames.variables(frame)) do
    if entry.role == "parameter" or entry.role == "local" then
      local slot = self.film:slot(("s%d %s"):format(#scope // 2, entry.name))
      self:show_value(slot, probes.read(self.runner, entry.value, MOST_ELEMENTS), entry.value.type)
      table.insert(scope, self.film:text(entry.name))
      table.insert(scope, slot)
    end
  end
  self.film:set(self.film:slot "scope", self.film:list(scope))
end

---@param frame? Frame
function Scene:show_merged(frame)
  local spots = {}
  if frame and frame.merged then
    spots[1] = self:spot(frame.place)
    for _, place in ipairs(frame.merged) do
      table.insert(spots, self:spot(place))
    end
  end
  self.film:set(self.film:slot "merged", self.film:list(spots))
end

---Read the calls and the variables.
---@param frame? Frame at IP; none if the program has no frames
function Scene:settle(frame)
  local changed = {}
  for _, change in ipairs(self.watcher:changes(frame)) do
    if not changed[change.variable] then
      changed[change.variable] = true
      self:show_global(frame, change.variable)
    end
  end
  for _, variable in ipairs(self.stacks) do -- the watcher sees only their sizes
    self:show_global(frame, variable)
  end
  self:show_scope(frame)
  self:show_merged(frame)
  self:show_calls()
end

---Give slots to the words that the page shows of the stack. One that has none yet has never changed.
function Scene:cover_stack()
  local sp = self.registers[SP]
  if not self.seen_stacks[sp] then
    self.seen_stacks[sp] = true
    for address = math.max(sp + 1, 0), math.min(sp + Scene.WORDS_SHOWN, self.runner.memory - 1) do
      self.film:slot("m" .. address, self.runner.core:peek(address))
    end
  end
end

---@param first integer the number of the oldest word to show
function Scene:show_tape(first)
  local film, machine = self.film, self.runner.core
  for index, word in ipairs(machine:tape(first)) do
    film:slot("t" .. first + index - 1, word) -- a forward step takes no word away
  end
  self.tape_length = machine:tape_length()
  film:set(film:slot "tape", self.tape_length)
end

---@param address integer
---@param opcode integer
---@param _ integer
---@param tape_length integer
---@param ... integer the addresses of the words that have changed
function Scene:show_step(address, opcode, _, tape_length, ...)
  local film, program, registers = self.film, self.runner.program, self.registers
  for number = 1, #registers do
    film:set(number - 1, registers[number])
  end
  for index = 1, select("#", ...) do
    local changed = select(index, ...)
    film:set(
      film:slot("m" .. changed, self.start.core:peek(changed)),
      self.runner.core:peek(changed)
    )
    self.watcher:suspect(changed)
  end
  if tape_length > self.tape_length then
    self:show_tape(self.tape_length)
  end
  self:cover_stack()
  self.chain:step(address, opcode, registers[IP])
  local place = programs.place(program, address)
  if not frames.is_shared(program, place) then
    self.place = place
  end
end

---Take a step forward, past halts and probes.
function Scene:step()
  self:show_step(core.watch_step(self.runner.core, false, true, self.registers))
end

---@param runner Runner at a frame, if it can be; the scene moves it
---@param film Film that has no slot yet
---@return Scene
function Scene.new(runner, film)
  local debugger = Debugger.new(runner)
  local self = setmetatable({ runner = runner, film = film, map = debugger.map }, Scene)
  self.start, self.chain, self.watcher = runner:clone(), Chain.new(debugger), Watcher.new(runner)
  self.known, self.seen_stacks, self.place = {}, {}, frames.place(runner)

  self.registers = {}
  for number, name in ipairs(core.REGISTERS) do
    self.registers[number] = runner.core:get(number)
    film:slot(name, self.registers[number])
  end
  self:cover_stack()
  self:show_tape(math.max(runner.core:tape_length() - Scene.WORDS_SHOWN, 0))

  self.globals, self.slot_of, self.stacks = {}, {}, {}
  local values = variables.read_all(runner, false, MOST_ELEMENTS)
  for index, variable in ipairs(variables.listed(runner.program)) do
    local slot = film:slot("v" .. index)
    self.slot_of[variable.name] = slot
    self:show_value(slot, values[variable.name], variable.type)
    table.insert(self.globals, film:text(variable.name))
    table.insert(self.globals, slot)
    if variable.heap then
      table.insert(self.stacks, variable)
    end
  end
  self:settle(frames.index(runner.program)[self.registers[IP]])
  return self
end

return Scene
