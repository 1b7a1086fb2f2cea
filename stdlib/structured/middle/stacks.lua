-- Lowers `push` and `pop`.

local statements = require "rever.stdlib.structured.forms.statements"
local tree = require "rever.stdlib.semantics.tree"

local apply = tree.apply

local stacks = {}

---A push takes a cell from the free list, or if there is none, from the end of the heap. Afterwards
---the two can be told apart, because a pop of the last cell shrinks the heap while the list is
---empty: so the last cell is never the last in the list.
---@param place Place
---@param target Expression
---@param stack Expression
---@return Statement[]
local function push_statements(place, target, stack)
  local variable = tree.hidden_local "cell"
  local cell = tree.variable(variable)
  local used, free = tree.heap_word(stack, 0, "USED"), tree.heap_word(stack, 0, "FREE")
  local function add(to, value)
    return { form = "update", place = place, op = "+", target = to, value = value }
  end
  local function swap(a, b)
    return { form = "swap", place = place, left = a, right = b }
  end
  local function ending(value)
    return { place = place, value = value, hidden = true }
  end
  local body = {
    {
      form = "if",
      place = place,
      entry = ending(apply(">", free, 0)),
      body = { swap(cell, free), swap(free, tree.heap_word(stack, cell, "NEXT")) },
      orelse = { add(used, tree.number(stack.variable.heap.layout.CELL)), add(cell, used) },
      exit = ending(apply(">", apply("+", free, apply("-", used, cell)), 0)),
    },
    swap(tree.heap_word(stack, cell, "VALUE"), target),
    add(tree.heap_word(stack, cell, "SIZE"), apply("+", tree.heap_word(stack, stack, "SIZE"), 1)),
    swap(tree.heap_word(stack, cell, "NEXT"), stack),
    swap(stack, cell),
  }
  local zero = ending(tree.number(0))
  return statements.in_local(variable, zero, body, zero)
end

---@param self Lowering
---@param statement Statement
function stacks.push(self, statement)
  local target, stack, name = statement.target, statement.stack, self.show(statement.stack)
  local function checks()
    local list = self:checks(statement.place):defined(target)
    return list:distinct(target, target.index):distinct(stack, target.index)
  end
  local can_push, can_pop = checks(), checks()
  local array = stack.variable.heap
  local grown = apply("+", tree.heap_word(stack, 0, "USED"), 2 * array.layout.CELL)
  local limit = array.ceiling or tree.CEILING
  local room = apply("-", limit, tree.address(tree.variable(array)))
  can_push:require(apply("||", tree.heap_word(stack, 0, "FREE"), apply(">=", room, grown)), {
    ("out of memory: '%s' cannot grow past "):format(name),
    tree.query("size", stack),
    array.ceiling and " elements; assemble it with more --memory"
      or " elements; --memory gives more",
  })
  can_pop:require(apply("!=", stack, 0), { ("cannot pop from '%s': it is empty"):format(name) })
  can_pop:require(
    apply("==", target, 0),
    { ("cannot pop into '%s': it is "):format(self.show(target)), target, ", not 0" }
  )
  can_pop:fits(target, tree.query("top", stack).value)
  self:either_way(statement, push_statements(statement.place, target, stack), can_push, can_pop)
end

return stacks
