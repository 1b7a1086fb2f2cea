-- Seeded random reversible programs, as trees. They are valid by construction: no fault, and an end.
--
-- A scope has `free` names, which its statements may change, and `fixed` ones, which they may only
-- read. What a test, a bound or a local depends on is fixed inside its block. The generator's `stacks`
-- are those in scope, which are not empty.

local generator = { SIZE = 4 }

local CHEAP = { "+", "-", "<", "<=", ">", ">=", "==", "!=", "&&", "||" }
local COSTLY = { "*", "/", "%", "&", "|", "^", "<<", ">>" }

local function is_array(name)
  return name:find "^a" ~= nil
end

local function select_names(names, wanted)
  local list = {}
  for _, name in ipairs(names) do
    list[#list + 1] = wanted(name) and name or nil
  end
  return list
end

local function joined(a, b)
  return table.move(b, 1, #b, #a + 1, table.move(a, 1, #a, 1, {}))
end

local Generator = {}
Generator.__index = Generator

function Generator:reference(name, readable, depth)
  if not is_array(name) then
    return { "name", name }
  elseif depth <= 0 or self.random:chance(50) then
    return { "element", name, { "number", self.random:int(0, generator.SIZE - 1) } }
  end
  local function flag()
    return { "!", self:expression(readable, depth - 1) }
  end
  local index = self.random:chance(80) and { "+", { "+", flag(), flag() }, { "number", 1 } }
    or { "%", self:expression(readable, depth - 1), { "size", name } }
  return { "element", name, index }
end

function Generator:expression(readable, depth)
  local random = self.random
  if depth <= 0 or random:chance(25) then
    if self.stacks[1] and random:chance(20) then
      return { random:pick { "top", "depth", "empty" }, random:pick(self.stacks) }
    end
    return #readable > 0
        and random:chance(75)
        and self:reference(random:pick(readable), readable, depth)
      or { "number", random:word() }
  elseif random:chance(12) then
    return { random:pick { "-", "~", "!" }, self:expression(readable, depth - 1) }
  end
  local arrays, scalars =
    select_names(readable, is_array), select_names(readable, function(name)
      return not is_array(name)
    end)
  if #arrays > 0 and #scalars > 0 and random:chance(8) then
    local i, array = { "name", random:pick(scalars) }, random:pick(arrays)
    local inside = { "&&", { ">=", i, { "number", 0 } }, { "<", i, { "size", array } } }
    return { "&&", inside, { ">", { "element", array, i }, { "number", 0 } } }
  end
  local op = random:pick(random:chance(15) and COSTLY or CHEAP)
  local left, right = self:expression(readable, depth - 1), self:expression(readable, depth - 1)
  if op == "/" or op == "%" then
    right = { "+", right, { "!", right } }
  elseif op == "<<" or op == ">>" then
    right = { "&", right, { "number", 31 } }
  end
  return { op, left, right }
end

-- Fix some of the free names, and give what may then be relied on.
function Generator:freeze(scope)
  local frozen = {}
  local free = select_names(scope.free, function(name)
    frozen[#frozen + 1] = self.random:chance(30) and name or nil
    return frozen[#frozen] ~= name
  end)
  local inner = { free = free, fixed = joined(scope.fixed, frozen), inside = scope.inside }
  return inner, inner.fixed
end

local function others(scope, ...)
  local excluded = { ... }
  return select_names(joined(scope.free, scope.fixed), function(name)
    return name ~= excluded[1] and name ~= excluded[2]
  end)
end

function Generator:fresh(prefix)
  self.count = self.count + 1
  return prefix .. self.count
end

local FORMS = {}

function FORMS.update(self, scope)
  local name = self.random:pick(scope.free)
  local readable = others(scope, name)
  local op = self.random:pick { "+", "+", "+", "+", "-", "-", "-", "^" }
  return {
    "update",
    op,
    self:reference(name, readable, 1),
    self:expression(readable, self.random:int(0, 3)),
  }
end

function FORMS.swap(self, scope)
  local a, b = self.random:pick(scope.free), self.random:pick(scope.free)
  local readable = others(scope, a, b)
  if a ~= b or not self.options.janus then
    return { "swap", self:reference(a, readable, 1), self:reference(b, readable, 1) }
  end
end

FORMS["if"] = function(self, scope, depth)
  local inner, steady = self:freeze(scope)
  local test = self:expression(steady, 2)
  local assertion =
    self.random:pick { test, { "!", { "!", test } }, { "<", { "!", test }, { "number", 1 } } }
  return { "if", test, self:block(inner, depth - 1), self:block(inner, depth - 2), assertion }
end

FORMS["for"] = function(self, scope, depth)
  local random, name = self.random, self:fresh "i"
  local inner, steady = self:freeze(scope)
  local base = random:chance(50) and self:expression(steady, 0) or { "number", random:int(-3, 3) }
  local step = random:pick { 1, 1, 1, -1, 2, -3 }
  -- Where the sum would wrap, the loop runs zero times or stays short.
  local last = { "+", base, { "number", step * random:int(0, 2) + (step > 1 and 1 or 0) } }
  if base[1] == "number" and random:chance(20) then
    last = { "number", random:int(-3, 3) }
    base = { "number", random:int(-3, 3) }
  end
  inner.fixed = joined(steady, { name })
  local stride = { "number", step }
  if random:chance(15) then
    stride = { "+", stride, { "*", { "!", self:expression(steady, 0) }, stride } }
  end
  return { "for", name, base, last, stride, self:block(inner, depth - 1) }
end

function FORMS.from(self, scope, depth)
  local random, name = self.random, self:fresh "n"
  local n, rounds = { "name", name }, { "number", random:int(0, 2) }
  local inner = { free = scope.free, fixed = joined(scope.fixed, { name }), inside = scope.inside }
  local other = joined(self:block(inner, depth - 2), { { "update", "+", n, { "number", 1 } } })
  local loop = {
    "from",
    { random:pick { "==", "<=" }, n, { "number", 0 } },
    self:block(inner, depth - 1),
    other,
    random:pick { { "==", n, rounds }, { ">=", n, rounds }, { "!", { "<", n, rounds } } },
  }
  return { "local", name, { "number", 0 }, { loop }, rounds }
end

FORMS["local"] = function(self, scope, depth)
  local name = self:fresh "t"
  local inner, steady = self:freeze(scope)
  local first = self:expression(steady, 1)
  local changing = { free = { name }, fixed = steady, inside = scope.inside }
  local compute = self:block(changing, depth - 1)
  inner.fixed = joined(steady, { name })
  return { "local", name, first, { { "with", compute, self:block(inner, depth - 1) } }, first }
end

function FORMS.reverse(self, scope, depth)
  return { "reverse", self:block(scope, depth - 1) }
end

-- A procedure changes its parameters x1, x2 and ax, and only reads y1, y2 and the global k.
function FORMS.call(self, scope, _, itself)
  local random, callee = self.random, itself or (scope.inside or #self.procedures + 1) - 1
  local function scalars(names)
    return select_names(names, function(name)
      return not name:find "^R"
    end)
  end
  local free, arguments, used = scalars(scope.free), {}, {}
  local function take(wanted)
    local candidates = select_names(free, function(name)
      return not used[name] and wanted(name)
    end)
    local name = #candidates > 0 and random:pick(candidates)
    used[name] = true
    return name
  end
  local function any(name)
    return not (self.options.janus and is_array(name))
  end
  local array, first, second = take(is_array), take(any), take(any)
  local readable = select_names(scalars(others(scope)), function(name)
    return not used[name] and any(name)
  end)
  if callee < 1 or not (array and first and second) or #readable == 0 then
    return nil
  end
  for i, name in ipairs { first, second, random:pick(readable), random:pick(readable) } do
    arguments[i] = self:reference(name, readable, 1)
  end
  arguments[5] = { "name", array }
  return { random:pick { "call", "uncall" }, itself or random:int(1, callee), arguments }
end

function FORMS.plain(self, scope)
  local registers = select_names(scope.free, function(name)
    return name == "RA" or name == "RB"
  end)
  return #registers == 2
      and {
        "plain",
        self.random:pick { "Add RA,RB", "Swap RA,RB", "Push RA\nSwap RA,RB\nSwap RA,RB\nPop RA" },
      }
    or nil
end

-- The global d counts the levels of recursion.
function FORMS.recursion(self, scope, depth)
  local call = scope.inside
    and not self.recurs[scope.inside]
    and FORMS.call(self, scope, depth, scope.inside)
  if call then
    self.recurs[scope.inside] = true
    local d, one = { "name", "d" }, { "number", 1 }
    local test = { "<", d, { "number", 2 } }
    return { "if", test, { { "update", "+", d, one }, call, { "update", "-", d, one } }, {}, test }
  end
end

local function without(scope, ...)
  local hidden = { ... }
  local function stays(name)
    return name ~= hidden[1] and name ~= hidden[2]
  end
  return {
    free = select_names(scope.free, stays),
    fixed = select_names(scope.fixed, stays),
    inside = scope.inside,
  }
end

-- Two words go on a local stack, and come back in either order.
function FORMS.stack(self, scope, depth)
  local a, b, name = self.random:pick(scope.free), self.random:pick(scope.free), self:fresh "s"
  if a == b then
    return nil
  end
  local inner = without(scope, a, b)
  a, b = self:reference(a, {}, 0), self:reference(b, {}, 0)
  table.insert(self.stacks, name)
  local body = joined({ { "push", a, name }, { "push", b, name } }, self:block(inner, depth - 1))
  table.remove(self.stacks)
  if self.random:chance(50) then
    a, b = b, a
  end
  return { "stack", name, joined(body, { { "pop", a, name }, { "pop", b, name } }) }
end

-- A user's conditional on RC, made of pairs. Each branch pushes RA, which is popped after the join.
function FORMS.branches(self, scope, depth)
  local inner = without(scope, "RA")
  return {
    "branches",
    self:block(inner, depth - 1),
    self:block(inner, depth - 2),
    self:block(inner, depth - 2),
  }
end

local SIMPLE = { "update", "update", "update", "swap", "call", "call", "plain" }
local IN_JANUS = joined(SIMPLE, { "if", "if", "for", "from", "local", "reverse" })
local ALL = joined(IN_JANUS, { "stack", "branches", "recursion", "recursion" })

-- `:=` and `while`, with reversible code between. They stand only where nothing is inverted.
function Generator:irreversible(scope, depth)
  local random, readable = self.random, others(scope)
  local assignment =
    { "assign", self:reference(random:pick(scope.free), readable, 1), self:expression(readable, 2) }
  if depth == 0 then
    return { assignment }
  end
  local name, rounds = self:fresh "w", { "number", random:int(0, 2) }
  local body = joined(self:block(scope, 1), self:irreversible(scope, depth - 1))
  body[#body + 1] = { "update", "+", { "name", name }, { "number", 1 } }
  local loop = { "while", { "<", { "name", name }, rounds }, body }
  return { assignment, { "local", name, { "number", 0 }, { loop }, rounds } }
end

function Generator:block(scope, depth)
  local block = {}
  for _ = 1, #scope.free > 0 and depth >= 0 and self.random:int(1, 3) or 0 do
    local choices = depth <= 0 and SIMPLE or self.options.janus and IN_JANUS or ALL
    block[#block + 1] = FORMS[self.random:pick(choices)](self, scope, depth)
  end
  return block
end

generator.PARAMETERS = { "x1", "x2", "y1", "y2", "ax" }
generator.GLOBALS = { "g1", "g2", "g3", "g4", "k", "a1", "a2" }

-- With `options.janus`, only what Janus can say too: no registers, and no elements as arguments.
-- With `options.irreversible`, the main program ends with `:=` and `while`.
function generator.program(random, options)
  local self = setmetatable({
    random = random,
    options = options or {},
    count = 0,
    procedures = {},
    stacks = {},
    recurs = {},
  }, Generator)
  local janus = self.options.janus
  for i = 1, random:int(0, 3) do
    local free = { "x1", "x2", "ax" }
    self.procedures[i] =
      self:block({ free = free, fixed = { "y1", "y2", not janus and "k" or nil }, inside = i }, 2)
  end
  local free = joined(
    { "g1", "g2", "g3", "g4", "a1", "a2" },
    not janus and random:chance(50) and { "RA", "RB" } or {}
  )
  local scope = { free = free, fixed = { "k" } }
  local main = joined(self:block(scope, 3), self:block(scope, 2))
  return {
    procedures = self.procedures,
    main = joined(main, self.options.irreversible and self:irreversible(scope, 2) or {}),
  }
end

return generator
