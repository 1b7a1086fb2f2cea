-- Turns operations on cells into instructions, in one pass that follows where every cell is.
--
-- The user's RA, RB, RC and MP are cells like any other. They are in their registers at both ends
-- of a unit and around plain instructions; in between they go wherever they are least in the way.

local Placement = require "rever.stdlib.structured.back.placement"
local plain = require "rever.stdlib.structured.front.plain"
local registers = require "rever.stdlib.structured.back.registers"
local select_for = require "rever.stdlib.structured.back.select"
local shuffle = require "rever.stdlib.structured.back.shuffle"

---@class Job what to allocate
---@field operations Operation[]
---@field registers Cell[] in RA, RB, RC and MP at both ends
---@field parameters Cell[]
---@field observer Observer
---@field optimise boolean
---@field depth_of fun(routine: Routine): integer
---@field place Place
---@field names_registers? boolean
---@field visible? Visible

---@class Allocation
---@field job Job
---@field placement Placement
---@field live Cell[] all but the globals, oldest first
---@field scoped Cell[] those with a home in the frame
---@field open table<table, table> jumps of which one half has been seen
---@field preferred table<integer, Snapshot> for the top of each loop, by its operation's index
---@field found table<integer, Snapshot> the same, as this pass learns it
---@field index integer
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

function Allocation:materialise()
  for _, cell in ipairs(self.live) do
    if self.placement.known[cell] then
      self:load { RA = cell }
    end
  end
end

---@param kind string
---@param fields table
function Allocation:item(kind, fields)
  fields.kind, fields.place = kind, self.placement.place
  table.insert(self.placement.code, fields)
  return fields
end

function Allocation:frame(visible, role)
  self:item("frame", {
    role = role,
    depth = self.placement.sp + 1,
    variables = self.job.observer:variables(
      visible,
      self.job.names_registers and { table.unpack(self.job.registers, 1, 3) } or {}
    ),
  })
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
  remove(self.scoped, cell)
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
  self:item("call", { callee = operation.unit })
end

---The first half of a jump fixes a placement, and the path to the second must arrive at the same.
function RUN.half(self, operation)
  local placement, first = self.placement, self.open[operation.pair]
  local reached = operation.role == "depart" or operation.conditional
  if reached then
    self:materialise()
    self:load { RC = operation.test }
  end
  if first and reached then
    self.found[first.index] = first.loops and placement:snapshot() or nil
    shuffle.to(placement, first.snapshot)
  elseif first then
    placement:assume(first.snapshot)
    self.live, self.scoped = first.live, first.scoped
  elseif reached then
    -- A loop is best entered as its body leaves things. Its top may be behind a hop.
    local preferred = self.preferred[self.index]
      or not operation.conditional and self.preferred[self.index + 1]
    shuffle.to(placement, preferred or placement:snapshot())
  end
  local jump = first and first.jump or {}
  jump[operation.role] = operation.conditional
  self:item("half", {
    jump = jump,
    role = operation.role,
    closes_loop = first and first.loops,
    opens_loop = not first and operation.role == "land",
  })
  self.open[operation.pair] = not first
      and {
        jump = jump,
        snapshot = placement:snapshot(),
        index = self.index,
        loops = operation.role == "land",
        live = table.move(self.live, 1, #self.live, 1, {}),
        scoped = table.move(self.scoped, 1, #self.scoped, 1, {}),
      }
    or nil
end

---What plain code pushes is a cell too, so that the frame keeps clear of it.
function RUN.plain(self, operation)
  local placement, statement = self.placement, operation.statement
  if not statement.passive then
    self:canonical()
    self:frame(operation.visible, statement.item.kind ~= "word" and "statement" or nil)
  end
  self:item("plain", { statement = statement })
  local pushes, slot = plain.pushes(statement.item), #self.scoped
  if pushes > 0 then
    self.pushed[slot] = self.pushed[slot] or { scoped = true }
    RUN.alloc(self, { cell = self.pushed[slot] })
    placement.known[self.pushed[slot]] = nil
    placement:put(slot, self.pushed[slot])
  elseif pushes < 0 then
    RUN.free(self, { cell = self.scoped[slot] })
  end
  placement.sp = placement.sp + pushes
  placement.deepest = math.max(placement.deepest, placement.sp + 1)
end

function RUN.probe(self, operation)
  self:item("probe", { options = self.job.observer:probe(operation) })
end

function RUN.frame(self, operation)
  local placement = self.placement
  if not placement.optimise and operation.role or #placement:disturbed() > MOST_DISTURBED then
    self:materialise()
    shuffle.to(
      placement,
      shuffle.plan(placement, self.live, function() end, function()
        return true
      end)
    )
  end
  self:frame(operation.visible, operation.role)
end

---@param operations Operation[]
---@param allocation Allocation
---@return NextUse
local function next_use_in(operations, allocation)
  local uses, cursors = {}, {}
  for index, operation in ipairs(operations) do
    for _, field in
      ipairs(
        operation.op ~= "alloc" and operation.op ~= "free" and { "cell", "source", "test" } or {}
      )
    do
      local cell = operation[field]
      if type(cell) == "table" then
        uses[cell] = uses[cell] or {}
        table.insert(uses[cell], index)
      end
    end
  end
  return function(cell)
    local list, cursor = uses[cell] or {}, cursors[cell] or 1
    while list[cursor] and list[cursor] < allocation.index do
      cursor = cursor + 1
    end
    cursors[cell] = cursor
    return list[cursor] or NEVER
  end
end

---@param job Job
---@param preferred table<integer, Snapshot>
---@param pushed Cell[] by slot
---@return Allocation
local function run(job, preferred, pushed)
  local placement = Placement.new(job.optimise)
  local self = setmetatable({
    job = job,
    placement = placement,
    live = {},
    scoped = {},
    open = {},
    preferred = preferred,
    found = {},
    pushed = pushed,
    index = 0,
  }, Allocation)
  self.next_use, job.observer.placement, placement.place =
    next_use_in(job.operations, self), placement, job.place
  for i, cell in ipairs(job.registers) do
    cell.register, self.live[i] = NAMES[i], cell
    placement:put(NAMES[i], cell)
  end
  for i, cell in ipairs(job.parameters) do
    cell.home, self.live[#self.live + 1] = i - #job.parameters - 2, cell
    placement:put(cell.home, cell)
  end
  for index, operation in ipairs(job.operations) do
    self.index, placement.place = index, operation.place ~= 0 and operation.place or job.place
    RUN[operation.op](self, operation)
  end
  self:canonical()
  self.ends = {
    variables = job.visible and job.observer:variables(job.visible, {}) or {},
    slot = placement.sp,
  }
  return self
end

---@param code table[]
---@return number cost with each loop taken to run eight times
local function estimate(code)
  local cost, weight = 0, 1
  for _, entry in ipairs(code) do
    weight = entry.opens_loop and weight * 8.0 or entry.closes_loop and weight / 8 or weight
    cost = cost + (entry.kind and 0 or weight)
  end
  return cost
end

local PASSES = 3

---@param job Job
---@return table[] code
---@return integer depth the slots that it needs
---@return { variables: table[], slot: integer } ends the parameters at either end, and SP at the last
return function(job)
  local best, preferred, pushed = nil, {}, {}
  for _ = 1, job.optimise and PASSES or 1 do
    local attempt = run(job, preferred, pushed)
    attempt.cost, preferred = estimate(attempt.placement.code), attempt.found
    best = best and best.cost <= attempt.cost and best or attempt
    if not next(preferred) then
      break
    end
  end
  return best.placement.code, best.placement.deepest, best.ends
end
