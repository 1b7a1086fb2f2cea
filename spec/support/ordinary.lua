-- Random programs of ordinary code, each with a plain interpreter of it.
--
-- Every maker returns a piece of text, and a Lua function that does what the text means. An environment
-- holds each variable's words by name. A statement's function returns "break", a value to return, or nothing.

local wrap = require("spec.support.states").wrap

local ordinary = {}

local SIZE = 4

local function truth(holds)
  return holds and 1 or 0
end

-- stylua: ignore
local BINARY = {
  { "(%s + %s)", function(a, b) return a + b end },
  { "(%s + %s)", function(a, b) return a + b end },
  { "(%s - %s)", function(a, b) return a - b end },
  { "(%s < %s)", function(a, b) return truth(a < b) end },
  { "(%s == %s)", function(a, b) return truth(a == b) end },
  { "(%s && %s)", function(a, b) return truth(a ~= 0 and b ~= 0) end },
  { "(%s || %s)", function(a, b) return truth(a ~= 0 or b ~= 0) end },
  { "min(%s, %s)", math.min },
  { "max(%s, %s)", math.max },
}

local Maker = {}
Maker.__index = Maker

-- A scope says which `words` and `arrays` may be read, and which of them `may_change`.
local function inner(scope, changes)
  local copy = setmetatable(changes or {}, { __index = scope })
  for _, field in ipairs { "words", "arrays" } do
    copy[field] = { table.unpack(copy[field]) }
  end
  copy.may_change = setmetatable({}, { __index = copy.may_change })
  return copy
end

local function declare(scope, field, name, may_change)
  table.insert(scope[field], name)
  scope.may_change[name] = may_change
end

local function inside(environment, name, words)
  return setmetatable({ [name] = words }, { __index = environment })
end

function Maker:fresh(hint)
  self.count = self.count + 1
  return hint .. self.count
end

function Maker:changeable(scope, field)
  local names = {}
  for _, name in ipairs(scope[field]) do
    names[#names + 1] = scope.may_change[name] and name or nil
  end
  return names[1] and self.random:pick(names)
end

-- Its function gives the list of words, and the index in it.
function Maker:place(scope, word, array)
  if not array or word and self.random:chance(70) then
    return word, function(environment)
      return environment[word], 1
    end
  end
  local text, index = self:expression(scope, self.random:int(0, 1))
  return ("%s[max(0, min(%s, %d))]"):format(array, text, SIZE - 1),
    function(environment)
      return environment[array], math.max(0, math.min(index(environment), SIZE - 1)) + 1
    end
end

function Maker:call(scope, depth)
  local callee, array = self.random:pick(self.functions), self.random:pick(scope.arrays)
  local text, argument = self:expression(scope, depth - 1)
  return ("%s(%s, %s)"):format(callee.name, text, array),
    function(environment)
      return callee.run(argument(environment), environment[array])
    end
end

function Maker:expression(scope, depth)
  local random = self.random
  if depth > 0 and self.functions[1] and random:chance(15) then
    return self:call(scope, depth)
  elseif depth > 0 and random:chance(70) then
    local operator = random:pick(BINARY)
    local left_text, left = self:expression(scope, depth - 1)
    local right_text, right = self:expression(scope, depth - 1)
    return operator[1]:format(left_text, right_text),
      function(environment)
        return wrap(operator[2](left(environment), right(environment)))
      end
  elseif random:chance(30) then
    local number = random:int(-2, 4)
    return tostring(number), function()
      return number
    end
  end
  local text, place =
    self:place(scope, random:pick(scope.words), depth > 0 and random:pick(scope.arrays))
  return text,
    function(environment)
      local words, index = place(environment)
      return words[index]
    end
end

local STATEMENTS = {}

function STATEMENTS.assign(self, scope)
  local word, array = self:changeable(scope, "words"), self:changeable(scope, "arrays")
  if not word and not array then
    return "", function() end
  end
  local target, place = self:place(scope, word, array)
  local text, value = self:expression(scope, 2)
  local sign = self.random:pick { 0, 0, 1, -1 }
  local form = ({ [0] = "%s := %s", "%s := %s + %s", [-1] = "%s := %s - %s" })[sign]
  return form:format(target, sign == 0 and text or target, text),
    function(environment)
      local words, index = place(environment)
      words[index] =
        wrap(sign == 0 and value(environment) or words[index] + sign * value(environment))
    end
end

function STATEMENTS.copy(self, scope)
  local target, source = self:changeable(scope, "arrays"), self.random:pick(scope.arrays)
  return target and ("%s := %s"):format(target, source) or "",
    function(environment)
      table.move(environment[source], 1, SIZE, 1, target and environment[target] or {})
    end
end

function STATEMENTS.branch(self, scope, depth)
  local text, test = self:expression(scope, 2)
  local first_text, first = self:block(scope, depth - 1, true)
  local second_text, second = self:block(scope, self.random:chance(50) and depth - 1 or -1, true)
  return ("if %s\n%s\nelse\n%s\nend"):format(text, first_text, second_text),
    function(environment)
      return (test(environment) ~= 0 and first or second)(environment)
    end
end

-- Counts `name` from 1 to `last`, for as long as the test `goes_on` holds, if there is one.
local function loop(environment, name, last, body, goes_on)
  local own = inside(environment, name, { 0 })
  while own[name][1] < last and (not goes_on or goes_on(own) ~= 0) do
    own[name][1] = own[name][1] + 1
    local outcome = body(own)
    if outcome then
      return outcome ~= "break" and outcome or nil
    end
  end
end

STATEMENTS["for"] = function(self, scope, depth)
  local name, last = self:fresh "i", self.random:int(0, 3)
  scope = inner(scope, { may_break = true })
  declare(scope, "words", name, false)
  local text, body = self:block(scope, depth - 1)
  return ("for %s = 1, %d\n%s\nend"):format(name, last, text),
    function(environment)
      return loop(environment, name, last, body)
    end
end

STATEMENTS["while"] = function(self, scope, depth)
  local name, test_text, test = self:fresh "n", self:expression(scope, 1)
  local text, body = self:block(inner(scope, { may_break = true }), depth - 1)
  local form = "local #\nwhile # < 3 && %s\n# := # + 1\n%s\nend"
  return form:gsub("#", name):format(test_text, text),
    function(environment)
      return loop(environment, name, 3, body, test)
    end
end

local function snapshot(scope, environment)
  local saved = {}
  for _, field in ipairs { "words", "arrays" } do
    for _, name in ipairs(scope[field]) do
      saved[environment[name]] = { table.unpack(environment[name]) }
    end
  end
  return saved
end

-- The second part changes only a word that the first part cannot see.
function STATEMENTS.with(self, scope, depth)
  local word, first_scope =
    self:changeable(scope, "words"), inner(scope, { may_break = false, may_return = false })
  for i = #first_scope.words, 1, -1 do
    if first_scope.words[i] == word then
      table.remove(first_scope.words, i)
    end
  end
  if not word or word:find "^g" then
    return STATEMENTS.assign(self, scope)
  end
  local first_text, first = self:block(first_scope, depth - 1)
  local text, value = self:expression(scope, 2)
  return ("with\n%s\ndo\n%s := %s\nend"):format(first_text, word, text),
    function(environment)
      local saved = snapshot(first_scope, environment)
      first(environment)
      environment[word][1] = value(environment)
      for words, old in pairs(saved) do
        table.move(old, 1, #old, 1, words)
      end
    end
end

-- The two parameters may be one variable.
function STATEMENTS.call(self, scope)
  local a, b = self:changeable(scope, "words"), self:changeable(scope, "words")
  if not a or not self.procedure then
    return STATEMENTS.assign(self, scope)
  end
  return ("call change(%s, %s)"):format(a, b),
    function(environment)
      self.procedure(environment[a], environment[b])
    end
end

function Maker:leave(scope)
  if scope.may_break and (not scope.may_return or self.random:chance(60)) then
    return "break", function()
      return "break"
    end
  end
  local text, value = self:expression(scope, 2)
  return "return " .. text, value
end

-- A local lasts for the rest of its block.
function Maker:with_local(scope, depth, count, may_leave)
  local name, is_array = self:fresh "t", self.random:chance(25)
  local source = is_array and self.random:chance(50) and self.random:pick(scope.arrays)
  local text, value = self:expression(scope, self.random:int(0, 2))
  if is_array then
    text = ("local %s[%d]%s"):format(name, SIZE, source and " = " .. source or "")
  else
    text = ("local %s = %s"):format(name, text)
  end
  scope = inner(scope)
  declare(scope, is_array and "arrays" or "words", name, true)
  local rest_text, rest = self:statements(scope, depth, count, may_leave)
  return text .. "\n" .. rest_text,
    function(environment)
      local words = is_array and { table.unpack(source and environment[source] or { 0, 0, 0, 0 }) }
      return rest(inside(environment, name, words or { value(environment) }))
    end
end

function Maker:statements(scope, depth, count, may_leave)
  local random = self.random
  if count == 0 and may_leave and (scope.may_break or scope.may_return) and random:chance(45) then
    return self:leave(scope)
  elseif count == 0 then
    return "", function() end
  elseif scope.has_locals and random:chance(20) then
    return self:with_local(scope, depth, count, may_leave)
  end
  local kinds = { "assign", "assign", "assign", "call", "copy" }
  if depth > 0 then
    kinds = { "assign", "branch", "branch", "for", scope.has_locals and "while" or "for", "with" }
  end
  local first_text, first = STATEMENTS[random:pick(kinds)](self, scope, depth)
  local rest_text, rest = self:statements(scope, depth, count - 1, may_leave)
  return first_text .. "\n" .. rest_text,
    function(environment)
      return first(environment) or rest(environment)
    end
end

function Maker:block(scope, depth, may_leave)
  return self:statements(scope, depth, depth < 0 and 0 or self.random:int(1, 2), may_leave)
end

function Maker:add_function(scope)
  local name = self:fresh "f"
  scope = inner(scope, { may_return = true, has_locals = true, may_change = {} })
  declare(scope, "words", "x", true)
  declare(scope, "arrays", "v", false)
  local text, body = self:statements(scope, 2, 2)
  local last_text, last = self:expression(scope, 1)
  local function run(word, array)
    local environment = inside(inside(self.globals, "x", { word }), "v", array)
    return body(environment) or last(environment)
  end
  table.insert(self.functions, { name = name, run = run })
  return ("function %s(x, v[])\n%s\nreturn %s\nend"):format(name, text, last_text)
end

function Maker:add_procedure()
  local scope = { words = { "p", "q" }, arrays = { "ga" }, may_change = { p = true, q = true } }
  local text, body = self:statements(scope, 0, 3)
  function self.procedure(p, q)
    body(inside(inside(self.globals, "p", p), "q", q))
  end
  return ("proc change(p, q)\n%s\nend"):format(text)
end

-- The program has the globals g1, g2 and ga[4]. If `is_clean`, it only adds to seen[6] what those would
-- become, and otherwise it changes them, with the history tape.
-- Returns the text, and a function from the inputs to what those globals become.
function ordinary.program(random, is_clean)
  local globals = { g1 = {}, g2 = {}, ga = {} }
  local self =
    setmetatable({ random = random, count = 0, functions = {}, globals = globals }, Maker)
  local scope = { words = { "g1", "g2" }, arrays = { "ga" }, has_locals = is_clean }
  scope.may_change = { g1 = true, g2 = true, ga = true }
  local parts = { ".use structured\nvar g1, g2, ga[4], seen[6]", self:add_procedure() }
  for _ = 1, 2 do
    table.insert(parts, self:add_function(scope))
  end
  local text, main = self:statements(scope, 2, 3)
  local copying = "for i = 0, 3\nseen[i] += ga[i]\nend\nseen[4] += g1\nseen[5] += g2"
  table.insert(parts, (is_clean and "with\n%s\ndo\n%s\nend" or "%s\n%s"):format(text, copying))
  return table.concat(parts, "\n"):gsub("\n+", "\n"),
    function(inputs)
      globals.g1[1], globals.g2[1] = inputs.g1, inputs.g2
      table.move(inputs.ga, 1, SIZE, 1, globals.ga)
      main(globals)
      return {
        globals.ga[1],
        globals.ga[2],
        globals.ga[3],
        globals.ga[4],
        globals.g1[1],
        globals.g2[1],
      }
    end
end

return ordinary
