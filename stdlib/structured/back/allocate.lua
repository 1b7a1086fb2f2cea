-- Turns operations on cells into instructions, in one pass that follows where every cell is.
--
-- The user's RA, RB, RC and MP are cells like any other. They are in their registers at both ends
-- of a unit and around plain instructions; in between they go wherever they are least in the way.
--
-- A loop is best entered with the cells where its body leaves them. So code with loops is allocated twice:
-- on trial, to learn that, and then in full.

local Placement = require "rever.stdlib.structured.back.placement"
local registers = require "rever.stdlib.structured.back.registers"
local select_for = require "rever.stdlib.structured.back.select"
local shuffle = require "rever.stdlib.structured.back.shuffle"

local type = type

---@class Job what to allocate
---@field operations Operation[]
---@field registers Cell[] in RA, RB, RC and MP at both ends
---@field parameters Cell[]
---@field observer? Observer none for a routine, which has no frames or probes
---@field optimise boolean
---@field tells_reach? boolean frames get their `reach`
---@field is_brief? boolean frames get no variables
---@field depth_of fun(routine: Routine): integer
---@field place Place
---@field pushed? integer words that are on the stack at both ends
---@field names_registers? boolean
---@field variables? StructuredVariable[] the parameters, for frames

---@class Allocation
---@field job Job
---@field placement Placement
---@field live Cell[] all but the globals, oldest first
---@field scoped Cell[] those with a home in the frame
---@field open table<table, table> jumps of which one half has been seen
---@field preferred table<integer, Snapshot> for the top of each loop, by its operation's index
---@field found table<integer, Snapshot> the same, as this pass learns it
---@field observer? Observer none on trial
---@field pairs integer so far
---@field index integer
---@field deepest integer the slots used before the latest frame
---@field last_frame? table
---@field calling_place? Place of the `.calling` that is open
local Allocation = {}
Allocation.__index = Allocation

local NAMES = { "RA", "RB", "RC", "MP" }
local NEVER = 1e18

-- More globals than this away from home are put back, to bound the work at joins.
local MOST_DISTURBED = 6

function Allocation:load(wants)
  registers.load(self.placement, wants, self.next_use)
end

---@param operand Operand
---@return Operand operand a constant, if the cell's value is known
function Allocation:operand(operand)
  return self.placement.known[operand] or operand
end

---Give the cells whose value is known a location.
function Allocation:materialise()
  local known, live = self.placement.known, self.live
  for i = 1, next(known) and #live or 0 do
    if known[live[i]] then
      self:load { RA = live[i] }
    end
  end
end

-- Stands for a frame or probe that is not made, so that the instructions come out the same.
local MARK = { form = "nothing" }

---Tell the latest frame how far below its SP the code since then has reached.
function Allocation:close_frame()
  local placement, frame = self.placement, self.last_frame
  local reach = frame and placement.deepest + 1 - frame.depth or 0
  if reach > 0 and self.job.tells_reach then
    frame.reach = reach
  end
  self.deepest, placement.deepest = math.max(self.deepest, placement.deepest), 0
end

---@param visible? Visible
---@param role? string
---@param merged? Place[]
function Allocation:frame(visible, role, merged)
  local placement, job = self.placement, self.job
  if not self.observer then
    return placement:append(MARK)
  end
  -- All that a macro in Lua lays down for a call is at one place, and is one statement to the debugger.
  local is_in_call = role == "statement" and placement.place == self.calling_place
  local frame = { form = "frame", role = not is_in_call and role or nil, depth = placement.sp + 1 }
  frame.merged = merged
  if not job.is_brief then
    frame.variables = self.observer:variables(job.variables, job.names_registers and job.registers)
    frame.locals = self.observer:locals(visible)
  end
  self:close_frame()
  self.last_frame = frame
  placement:append(frame)
end

---Everything in the place that plain code, and the end of a unit, expect.
function Allocation:canonical()
  self:materialise()
  local target = shuffle.plan(self.placement, self.live, function(cell)
    return cell.register or cell.home
  end)
  target.sp = #self.scoped
  shuffle.to(self.placement, target)
end

---@type table<string, fun(self: Allocation, operation: table)>
local RUN = setmetatable({}, { __index = select_for })

function RUN.alloc(self, operation)
  local cell = operation.cell
  self.placement.known[cell], self.live[#self.live + 1] = 0, cell
  if cell.scoped then
    cell.home, self.scoped[#self.scoped + 1] = #self.scoped, cell
  end
end

local function remove(list, member)
  for i = #list, 1, -1 do
    if list[i] == member then
      return table.remove(list, i)
    end
  end
end

function RUN.free(self, operation)
  local placement, cell = self.placement, operation.cell
  if not placement.known[cell] then
    placement:put(placement:where(cell), 0)
  end
  placement.known[cell], placement.at[cell] = nil, nil
  remove(self.live, cell)
  if cell.scoped then
    remove(self.scoped, cell)
  end
end

---A procedure keeps every register, and finds the globals at home. Named cells wait in memory,
---where a backtrace can read them.
function RUN.call(self, operation)
  local placement, passed, others = self.placement, {}, {}
  self:materialise()
  for _, cell in ipairs(operation.arguments) do
    passed[cell] = true
  end
  for _, cell in ipairs(self.live) do
    others[#others + 1] = not passed[cell] and cell or nil
  end
  local target = shuffle.plan(placement, others, function(cell)
    return operation.unit.uses_registers and cell.register or cell.escapes and cell.home
  end, function(cell)
    return cell.register or not cell.name
  end)
  target.sp = Placement.top(target)
  for _, cell in ipairs(operation.arguments) do
    target.holds[target.sp], target.sp = cell, target.sp + 1
  end
  shuffle.to(placement, target)
  placement.deepest = math.max(placement.deepest, target.sp + 1)
  self:frame(operation.visible, "call")
  placement:append { form = "call", unit = operation.unit }
end

---The first half of a jump fixes a placement.
---@param self Allocation
---@param operation Operation
---@param is_reached boolean from the instruction before it
local function first_half(self, operation, is_reached)
  local placement = self.placement
  if is_reached then
    -- The top of a loop may be behind a hop.
    local preferred = self.preferred[self.index]
      or not operation.conditional and self.preferred[self.index + 1]
    if preferred then
      shuffle.to(placement, preferred)
    end
  end
  self.pairs = self.pairs + 1
  local entry = {
    form = "half",
    role = operation.role,
    pair = self.pairs,
    conditional = operation.conditional and operation.role,
  }
  placement:append(entry)
  self.open[operation.pair] = {
    entry = entry,
    snapshot = placement:snapshot(),
    index = self.index,
    live = table.move(self.live, 1, #self.live, 1, {}),
    scoped = table.move(self.scoped, 1, #self.scoped, 1, {}),
  }
end

---The path to the second half must arrive at the same placement.
---@param self Allocation
---@param operation Operation
---@param is_reached boolean
local function second_half(self, operation, is_reached)
  local placement, first = self.placement, self.open[operation.pair]
  local closes_loop = operation.role == "depart"
  if is_reached then
    self.found[first.index] = closes_loop and placement:snapshot() or nil
    shuffle.to(placement, first.snapshot)
  else
    placement:assume(first.snapshot)
    self.live, self.scoped = first.live, first.scoped
  end
  if operation.conditional then
    first.entry.conditional = first.entry.conditional and true or operation.role
  end
  placement:append { form = "half", role = operation.role, pair = first.entry.pair }
  self.open[operation.pair] = nil
end

function RUN.half(self, operation)
  local is_reached = operation.role == "depart" or operation.conditional
  if is_reached then
    self:materialise()
    self:load { RC = operation.test }
  end
  local half = self.open[operation.pair] and second_half or first_half
  half(self, operation, is_reached)
end

---What plain code pushes is a cell too, so that the frame keeps clear of it.
---@param count integer of words that it has pushed, or if negative, popped
function Allocation:note_pushes(count)
  local placement = self.placement
  for _ = 1, count do
    local slot = #self.scoped
    self.pushed[slot] = self.pushed[slot] or { scoped = true }
    RUN.alloc(self, { cell = self.pushed[slot] })
    placement.known[self.pushed[slot]] = nil
    placement:put(slot, self.pushed[slot])
  end
  for _ = 1, -count do
    RUN.free(self, { cell = self.scoped[#self.scoped] })
  end
  placement.sp = placement.sp + count
  placement.deepest = math.max(placement.deepest, placement.sp + 1)
end

function RUN.plain(self, operation)
  local statement = operation.statement
  if not statement.passive then
    self:canonical()
    self:frame(operation.visible, statement.item.kind ~= "word" and "statement" or nil)
  end
  self.placement:append { form = "plain", statement = statement }
  self:note_pushes(statement.pushes)
end

function RUN.calling(self, operation)
  self:canonical()
  self:frame(operation.visible, operation.role == "depart" and "statement" or nil)
  self.calling_place = operation.role == "depart" and self.placement.place or nil
  self.placement:append { form = "calling", unit = operation.unit, role = operation.role }
end

function RUN.probe(self, operation)
  local options = self.observer and self.observer:probe(operation)
  self.placement:append(options and { form = "probe", options = options } or MARK)
end

local function nothing() end

local function always()
  return true
end

function RUN.frame(self, operation)
  local placement = self.placement
  if not placement.optimise and operation.role or #placement.away > MOST_DISTURBED then
    self:materialise()
    shuffle.to(placement, shuffle.plan(placement, self.live, nothing, always))
  end
  self:frame(operation.visible, operation.role, operation.merged)
end

---@param operations Operation[]
---@return table<Cell, integer[]> uses the indices of the operations that need each cell
---@return boolean has_loops
local function survey(operations)
  local uses, departed, has_loops = {}, {}, false
  local function note(operand, index)
    if type(operand) == "table" then
      local list = uses[operand] or {}
      uses[operand], list[#list + 1] = list, index
    end
  end
  for index = 1, #operations do
    local operation = operations[index]
    local op = operation.op
    if op == "half" then
      has_loops = has_loops or operation.role == "land" and not departed[operation.pair]
      departed[operation.pair] = true
      note(operation.test, index)
    elseif operation.cell and op ~= "alloc" and op ~= "free" then
      note(operation.cell, index)
      note(operation.source, index)
      note(operation.test, index)
    end
  end
  return uses, has_loops
end

local NO_USES = {}

---@param job Job
---@param common { uses: table<Cell, integer[]>, pushed: Cell[] } what all attempts share
---@param preferred? table<integer, Snapshot> none for the trial, which makes no code
---@return Allocation
local function attempt(job, common, preferred)
  local is_trial, observer = not preferred, preferred and job.observer
  local placement, cursors = Placement.new(job.optimise), {}
  if is_trial then
    placement.emit, placement.emit_add, placement.append = nothing, nothing, nothing
  end
  local self = setmetatable({
    job = job,
    placement = placement,
    observer = observer,
    live = {},
    scoped = {},
    open = {},
    pairs = 0,
    preferred = preferred or {},
    found = {},
    pushed = common.pushed,
    index = 0,
    deepest = 0,
  }, Allocation)
  function self.next_use(cell)
    local list, cursor = common.uses[cell] or NO_USES, cursors[cell] or 1
    while list[cursor] and list[cursor] < self.index do
      cursor = cursor + 1
    end
    cursors[cell] = cursor
    return list[cursor] or NEVER
  end
  placement.place = job.place
  if observer then
    observer:follow(placement)
  end
  for i, cell in ipairs(job.registers) do
    cell.register, self.live[i] = NAMES[i], cell
    placement:put(NAMES[i], cell)
  end
  for i, cell in ipairs(job.parameters) do
    cell.home, self.live[#self.live + 1] = i - #job.parameters - 2, cell
    placement:put(cell.home, cell)
  end
  if job.pushed then
    self:note_pushes(job.pushed)
  end
  for index = 1, #job.operations do
    local operation = job.operations[index]
    self.index, placement.place = index, operation.place ~= 0 and operation.place or job.place
    RUN[operation.op](self, operation)
  end
  self:canonical()
  self:close_frame()
  return self
end

---@param job Job
---@return Allocated code also with the `parameters` at either end, and SP's `last_slot`
return function(job)
  local uses, has_loops = survey(job.operations)
  local common = { uses = uses, pushed = {} }
  local trial = job.optimise and has_loops and attempt(job, common)
  local allocation = attempt(job, common, trial and trial.found or {})
  local placement = allocation.placement
  return {
    entries = placement.entries,
    places = placement.places,
    depth = allocation.deepest,
    parameters = job.observer and job.observer:variables(job.variables),
    last_slot = placement.sp,
  }
end
