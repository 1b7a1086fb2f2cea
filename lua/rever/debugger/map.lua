-- What the debugger knows of a program without running it: statements, lines and procedures.

local Words = require "rever.checker.words"
local checker = require "rever.checker"
local frames = require "rever.machine.frames"
local isa = require "rever.program.isa"
local places = require "rever.source.places"
local programs = require "rever.program"
local spelling = require "rever.base.spelling"
local zeros = require "rever.program.zeros"

---@class DebugMap
---@field program Program
---@field frames table<integer, Frame[]> by address, in order
---@field compiled boolean it has frames, and so is stepped by statements
---@field is_after_end table<Frame, true> those that follow the main program's last statement
---@field last_place? Place of that statement
---@field labels table<integer, string[]>
---@field routines { entry: integer, ret?: integer, name: string }[] each Subr, in order
local Map = {}
Map.__index = Map

local IP = isa.REGISTERS.IP
local NONE = {}
local JUMPS = { ["Jmp dNx"] = true, ["CJmp dNx"] = true }

---@param program Program
---@return DebugMap
function Map.new(program)
  local self = setmetatable({
    program = program,
    frames = {},
    compiled = program.frames[1] ~= nil,
    labels = programs.labels(program),
    routines = {},
  }, Map)
  for _, frame in ipairs(program.frames) do
    self.frames[frame.address] = self.frames[frame.address] or {}
    table.insert(self.frames[frame.address], frame)
  end
  self:find_end()
  local name_at = programs.procedure_namer(program)
  for first, last in zeros.stretches(program) do
    for address = first, last do
      local word = not program.map.data[address + 1] and program.words[address + 1]
      if word == isa.OPCODES.Subr then
        self.routines[#self.routines + 1] = { entry = address, name = (name_at(address)) }
      elseif word == isa.OPCODES.Ret and self.routines[1] then
        self.routines[#self.routines].ret = address
      end
    end
  end
  return self
end

---The frames that end the main program have no line of their own, only that of the compiler.
function Map:find_end()
  local program, last = self.program, nil
  self.is_after_end = {}
  for _, frame in ipairs(program.frames) do
    local has_line = not frames.is_shared(program, frame.place)
    if not frame.procedure and has_line then
      last, self.is_after_end = frame, {}
    elseif not frame.procedure and last then
      self.is_after_end[frame] = true
    end
  end
  self.last_place = last and last.place
end

---@param frame Frame
---@return Place
function Map:place_of(frame)
  return self.is_after_end[frame] and self.last_place or frame.place
end

---Whether no sound run executes a word, since control steps over it. In a program that the checker
---cannot vouch for, any word may run.
---@param address integer
---@return boolean
function Map:is_stepped_over(address)
  local check = checker.of(self.program)
  for _, finding in ipairs(check.findings) do
    if not finding.is_note or check.computed then
      return false
    end
  end
  if check.rails[address] or not self.program.words[address + 1] then
    return false
  end
  local words = check.words
  local is_filler = words:is(address, isa.OPCODES.Nop) or words:is_data(address)
  for distance = 1, is_filler and Words.LONGEST_STRIDE - 1 or 0 do
    for dip in pairs(check.rails[address + distance] or {}) do
      if dip > distance and dip <= Words.LONGEST_STRIDE then
        return true
      end
    end
  end
  local before = check.rails[address - 1] and words:effects(address - 1)
  return before and before.immediate or false
end

---@param address integer
---@return { entry: integer, ret?: integer, name: string }? routine whose words include it
function Map:routine_at(address)
  local low, high = 0, #self.routines
  while low < high do
    local middle = (low + high + 1) // 2
    if self.routines[middle].entry <= address then
      low = middle
    else
      high = middle - 1
    end
  end
  local routine = self.routines[low]
  return routine and routine.ret and address <= routine.ret and routine or nil
end

---A frame just before a landing is for control that falls in, not for the jump.
---@param address integer
---@return Formula formula that is not zero where the frames at an address apply
function Map:applies(address)
  return JUMPS[programs.mnemonic(self.program, address) or ""]
      and { "DIP", 1, "-", -2, "&", 0, "==" }
    or { 1 }
end

---@param core userdata a machine
---@return Frame[] frames those that apply at its IP
function Map:frames_at(core)
  local ip = core:get(IP)
  local list = self.frames[ip]
  return list and core:evaluate(self:applies(ip)) ~= 0 and list or NONE
end

---@param place? Place
---@return Place[] lines the place's own, then those of the macro calls that led to it
function Map:lines_of(place)
  local lines = { place and places.line_of(place) }
  for _, call in ipairs(places.chain(self.program.map, place or 0)) do
    lines[#lines + 1] = places.line_of(call.place)
  end
  return lines
end

---Where control enters each line: at its statements, or at the first of each run of its words.
---@param visit fun(line: Place, address: integer, frame?: Frame)
function Map:each_entry(visit)
  local program, previous = self.program, {}
  local function enter(place, address, frame)
    local current = {}
    for _, line in ipairs(self:lines_of(place)) do
      current[line] = true
      if not previous[line] or frame and line == places.line_of(place) then
        visit(line, address, frame)
      end
    end
    previous = current
  end
  for _, frame in ipairs(program.frames) do
    if frame.role == "statement" then
      enter(frame.place, frame.address, frame)
    end
  end
  for address = 0, self.compiled and -1 or #program.words - 1 do
    if not program.map.data[address + 1] and not self:is_stepped_over(address) then
      enter(programs.place(program, address), address)
    end
  end
end

---@class Site
---@field addresses integer[]
---@field frames? table<Frame, true> in compiled code, the statements that are meant
---@field location? Location
---@field remark? string why it is not where it was asked for

---The first line that has code, from some line of a file on.
---@param is_file fun(name: string): boolean
---@param wanted integer
---@return Site?
function Map:line_site(is_file, wanted)
  local map, site, matches = self.program.map, nil, {}
  for number, file in ipairs(map.files) do
    matches[number] = is_file(file.name)
  end
  self:each_entry(function(line, address, frame)
    local context, number = places.split(line)
    if matches[map.file_of[context]] and number >= wanted then
      if not site or number < site.location.line then
        site = { addresses = {}, frames = frame and {}, location = places.locate(map, line) }
      end
      if number == site.location.line then
        table.insert(site.addresses, address)
        if frame then
          site.frames[frame] = true
        end
      end
    end
  end)
  return site
end

---A bare procedure may have many ways in, so it is stopped at its calls.
---@param name string
---@return Site?
function Map:bare_site(name)
  local site
  for _, call in ipairs(self.program.call_sites or {}) do
    if call.title == name or call.title == "uncall " .. name then
      site = site or { addresses = {}, location = self:address_site(call.first).location }
      table.insert(site.addresses, call.first)
    end
  end
  return site
end

---A procedure is stopped in whether it is called or uncalled; a compiled one at its first statement.
---@param name string a procedure or a label
---@return Site? site
---@return string? message
function Map:name_site(name)
  local bare = self:bare_site(name)
  if bare then
    return bare
  end
  local program, site, seen = self.program, { addresses = {}, frames = {} }, {}
  for _, frame in ipairs(program.frames) do
    local title, entry =
      frame.procedure or not program.symbols.main and "main", frame.entry or "main"
    if title == name and frame.role == "statement" and not seen[entry] then
      seen[entry], site.frames[frame] = true, true
      table.insert(site.addresses, frame.address)
      site.location = site.location or places.locate(program.map, frame.place)
    end
  end
  if site.location then
    return site
  elseif not program.symbols[name] then
    return nil,
      ("there is no label or procedure '%s'%s"):format(name, spelling.hint(name, program.symbols))
  end
  site = self:address_site(program.symbols[name])
  for label, attributes in pairs(program.attributes) do
    if attributes.procedure == name and attributes.inverse and attributes.role == "entry" then
      table.insert(site.addresses, program.local_symbols[label])
    end
  end
  return site
end

---A breakpoint must be on a word that runs. One on a gap or an immediate moves to the next instruction.
---@param site Site
---@return Site? site
---@return string? message
function Map:runnable(site)
  local program, address = self.program, site.addresses[1]
  if site.frames then
    return site
  end
  while self:is_stepped_over(address) do
    address = address + 1
  end
  if address ~= site.addresses[1] then
    local moved = self:address_site(address)
    moved.remark = ("control steps over address %d, so the breakpoint is on the next instruction"):format(
      site.addresses[1]
    )
    return moved
  end
  for _, variable in ipairs(checker.of(program).rails[address] and {} or program.variables) do
    if address >= variable.address and address < variable.address + (variable.size or 1) then
      return nil,
        ("'%s' is data, and never runs; a watch stops when it changes"):format(variable.name)
    end
  end
  return site
end

---@param address integer
---@return Site
function Map:address_site(address)
  return {
    addresses = { address },
    location = places.locate(self.program.map, programs.place(self.program, address)),
  }
end

---@param runner Runner
---@param address integer
---@return string text of the word as it is now
function Map:disassemble(runner, address)
  local program, word = self.program, runner.core:peek(address)
  local instruction = not program.map.data[address + 1] and program.instructions[word + 1]
  return runner.halts[address] and word == 0 and ".halt"
    or instruction and instruction.mnemonic
    or "#" .. word
end

return Map
