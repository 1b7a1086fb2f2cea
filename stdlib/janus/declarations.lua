-- Checks the declarations of Janus: globals, main's variables and parameters.

local declarations = {}

local MOST_ELEMENTS = 1 << 24

---@param checker JanusChecker
---@param node JanusNode
---@param variable JanusVariable
---@param may_hide? boolean a variable of an outer scope
---@return JanusVariable
function declarations.bind(checker, node, variable, may_hide)
  if
    may_hide and rawget(checker.variables, node.name)
    or not may_hide and checker.variables[node.name]
  then
    checker:fail(node, "'%s' is declared already", node.name)
  end
  checker.variables[node.name], node.variable = variable, variable
  return variable
end

---Check the braces against the shape, which they complete, and list the values.
---@param checker JanusChecker
---@param node JanusNode
---@param shape (integer|false)[]
---@param level integer
---@param values JanusNode[]
local function flatten(checker, node, shape, level, values)
  if level > #shape and node.tag ~= "list" then
    checker:expect(node, "int", "an initial value")
    values[#values + 1] = node
  elseif level > #shape or node.tag ~= "list" then
    checker:fail(
      node,
      level > #shape and "expected one value, not a list"
        or "expected values in braces, as in {1, 2}"
    )
  elseif #node.items ~= (shape[level] or #node.items) or #node.items == 0 then
    checker:fail(
      node,
      "expected %s value%s here, not %d",
      shape[level] or "some",
      shape[level] == 1 and "" or "s",
      #node.items
    )
  else
    shape[level] = #node.items
    for _, each in ipairs(node.items) do
      flatten(checker, each, shape, level + 1, values)
    end
  end
end

---@param checker JanusChecker
---@param node JanusNode
---@return JanusVariable
local function variable_of(checker, node)
  local shape = {}
  for i, size in ipairs(node.sizes) do
    if size.tag ~= "open" and checker:expect(size, "int", "an array's size") then
      if not size.number then
        checker:fail(size, "an array's size must be a constant")
      elseif size.number < 1 then
        checker:fail(size, "an array has at least one element, not %d", size.number)
      end
    end
    shape[i] = size.tag ~= "open" and math.max(size.number or 1, 1)
  end
  if shape[1] ~= nil and node.type == "stack" then
    checker:fail(node, "there are no arrays of stacks")
  end
  return { name = node.name, type = shape[1] ~= nil and "array" or node.type, shape = shape }
end

---@param checker JanusChecker
---@param node JanusNode gets `values`
function declarations.variable(checker, node)
  local variable, elements = variable_of(checker, node), 1.0
  node.values = {}
  if node.value and node.type == "stack" then
    declarations.empty_stack(checker, node.value)
  elseif node.value then
    flatten(checker, node.value, variable.shape, 1, node.values)
  end
  for _, size in ipairs(variable.shape) do
    if not size and not node.value then
      checker:fail(node, "the array '%s' needs a size, or values in braces", node.name)
    end
    elements = elements * (size or 1)
  end
  if elements > MOST_ELEMENTS then
    checker:fail(node, "an array has at most %d elements, not %.0f", MOST_ELEMENTS, elements)
  end
  declarations.bind(checker, node, variable)
end

---@param checker JanusChecker
---@param node JanusNode
function declarations.parameter(checker, node)
  declarations.bind(checker, node, variable_of(checker, node), true)
end

---@param checker JanusChecker
---@param node JanusNode the first or last value of a stack
function declarations.empty_stack(checker, node)
  if node.word ~= "nil" then
    checker:fail(node, "the value of a stack here must be 'nil'")
  end
end

return declarations
