-- `m.mem` and `m.vars`: tables that read and write a machine as it is now.

local check = require "rever.base.arguments"
local variables = require "rever.machine.variables"

local views = {}

---@param runner Runner
---@return table<integer, integer>
function views.memory(runner)
  local function address(key)
    return check.integer(key, 0, runner.memory - 1, "m.mem: the address")
  end
  return setmetatable({}, {
    __name = "memory",
    __index = function(_, key)
      return runner.core:peek(address(key))
    end,
    __newindex = function(_, key, word)
      runner.core:poke(address(key), check.word(word, ("m.mem[%s]"):format(key)))
    end,
    __len = function()
      return runner.memory
    end,
  })
end

---An array is a Lua list, so its first element is number 1.
---@param runner Runner
---@param variable Variable
---@return integer[]
local function array(runner, variable)
  local label = "m.vars." .. variable.name
  return setmetatable({}, {
    __index = function(_, index)
      if math.type(index) and index >= 1 and index <= variable.size then
        return variables.read(runner, { address = variable.address + index - 1 })
      elseif index == 0 then
        check.fail("%s is a Lua list: its first element is %s[1]", label, label)
      end
    end,
    __newindex = function(_, index, word)
      index = check.integer(index, 1, variable.size, label .. ": the index")
      variables.write(
        runner,
        { address = variable.address + index - 1 },
        { check.word(word, ("%s[%d]"):format(label, index)) }
      )
    end,
    __len = function()
      return variable.size
    end,
    __pairs = function()
      return ipairs(variables.read(runner, variable))
    end,
  })
end

---@param variable Variable
---@param content any
---@return integer[]
local function check_content(variable, content)
  local label, words = "m.vars." .. variable.name, {}
  if not variable.size and not variable.heap then
    return { check.word(content, label) }
  elseif type(content) ~= "table" then
    check.refuse(
      label,
      ("a list of %sintegers"):format(variable.size and variable.size .. " " or ""),
      content
    )
  elseif variable.size and #content ~= variable.size then
    check.fail("%s has %d elements, and this list has %d", label, variable.size, #content)
  end
  for index = 1, #content do
    words[index] = check.word(content[index], ("%s[%d]"):format(label, index))
  end
  return words
end

---@param runner Runner
---@return table<string, integer|integer[]>
function views.variables(runner)
  local function find(name)
    local variable, message =
      variables.find(runner.program, check.type(name, "string", "m.vars: the name"))
    return variable or check.fail("m.vars: %s", message)
  end
  return setmetatable({}, {
    __name = "variables",
    __index = function(_, name)
      local variable = find(name)
      return variable.size and array(runner, variable) or variables.read(runner, variable)
    end,
    __newindex = function(_, name, content)
      local variable = find(name)
      local message = variables.write(runner, variable, check_content(variable, content))
      return message and check.fail("m.vars: %s", message)
    end,
    __pairs = function()
      return next, variables.read_all(runner)
    end,
  })
end

return views
