-- Lowers `push` and `pop`.

local Checks = require "rever.stdlib.structured.middle.checks"
local Operations = require "rever.stdlib.structured.middle.operations"
local heap = require "rever.stdlib.structured.heap"
local tree = require "rever.stdlib.structured.tree"

local apply = tree.apply

local stacks = {}

---A push takes a cell from the free list, or if there is none, from the end of the heap. Afterwards
---the two can be told apart, because a pop of the last cell shrinks the heap while the list is
---empty: so the last cell is never the last in the list.
---@param place Place
---@param target Expression
---@param stack Expression
---@return table[] statements
local function push_statements(place, target, stack)
  local variable = { kind = "local", name = "cell", hidden = true }
  local cell = tree.variable(variable)
  local used, free = heap.word(stack, 0, heap.USED), heap.word(stack, 0, heap.FREE)
  local function add(to, value)
    return { form = "update", place = place, op = "+", target = to, value = value }
  end
  local function swap(a, b)
    return { form = "swap", place = place, target = a, other = b }
  end
  local function ending(value)
    return { place = place, value = value, hidden = true }
  end
  local body = {
    {
      form = "if",
      place = place,
      entry = ending(apply(">", free, 0)),
      body = { swap(cell, free), swap(free, heap.word(stack, cell, heap.NEXT)) },
      other = { add(used, tree.number(heap.CELL)), add(cell, used) },
      exit = ending(apply(">", apply("+", free, apply("-", used, cell)), 0)),
    },
    swap(heap.word(stack, cell, 0), target),
    add(heap.word(stack, cell, heap.SIZE), apply("+", heap.word(stack, stack, heap.SIZE), 1)),
    swap(heap.word(stack, cell, heap.NEXT), stack),
    swap(stack, cell),
  }
  local zero = ending(tree.number(0))
  return {
    { form = "local", place = place, variable = variable, entry = zero, exit = zero, body = body },
  }
end

---@param self Lowering
---@param statement table
---@return Operations operations with no frame or probe: a push is seen whole, or not at all
local function push_operations(self, statement)
  local out, operations = self.out, Operations.new(statement.place)
  self.out = Operations.new(statement.place)
  self:block(push_statements(statement.place, statement.target, statement.stack))
  for _, operation in ipairs(self.out) do
    operations[#operations + 1] = operation.op ~= "frame" and operation.op ~= "probe" and operation
      or nil
  end
  self.out = out
  return operations
end

---@param self Lowering
---@param statement table
function stacks.push(self, statement)
  local target, stack, name = statement.target, statement.stack, tree.show(statement.stack)
  local function checks()
    local list = Checks.new(statement.place):defined(target)
    return list:distinct(target, target.index):distinct(stack, target.index)
  end
  local can_push, can_pop = checks(), checks()
  local grown = apply("+", heap.word(stack, 0, heap.USED), heap.CELL)
  can_push:require(
    apply("||", heap.word(stack, 0, heap.FREE), apply(">=", { op = "room" }, grown)),
    {
      ("out of memory: '%s' cannot grow past "):format(name),
      heap.query("size", stack),
      " elements",
    }
  )
  can_pop:require(apply("!=", stack, 0), { ("cannot pop from '%s': it is empty"):format(name) })
  can_pop:require(
    apply("==", target, 0),
    { ("cannot pop into '%s': it is "):format(tree.show(target)), target, ", not 0" }
  )
  self:before(statement.pop and can_pop or can_push, "statement")
  self.out[statement.pop and "undo" or "append"](self.out, push_operations(self, statement))
  self:after(statement.pop and can_push or can_pop)
end

return stacks
