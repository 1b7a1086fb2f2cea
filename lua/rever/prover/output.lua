-- What a program prints in a proof: pieces of text, each with the values that it shows.

local probes = require "rever.machine.run.probes"
local programs = require "rever.program"
local stacks = require "rever.machine.variables.stacks"

local output = {}

---Two pieces of one form have the same text wherever they have the same values.
---@alias Piece { text: string, form: string, values: Symbolic[] }

---@param case Case
---@param runner Runner
---@return Runner view that reads the sample's words, and makes no condition of them
local function unpinned(case, runner)
  local core = {}
  function core.evaluate(_, formula)
    return case.core:sample(runner.core:value(formula))
  end
  function core.peek(_, address)
    return core:evaluate { address, "[]" }
  end
  return setmetatable({ core = core }, { __index = runner })
end

---@param runner Runner
---@param part WordPart|ArrayPart
---@return Formula[] words that it shows
---@return string layout of them
local function words_of(runner, part)
  local core, words, sizes = runner.core, {}, {}
  if part.heap then
    local cells = stacks.cells(runner, core:evaluate(part.heap), core:evaluate(part.value))
    for index, address in ipairs(cells) do
      words[index] = { address, "[]" }
    end
    return words, "stack"
  elseif part.value then
    return { part.value }, part.format or "word"
  end
  local first = core:evaluate(part.address)
  for address = math.max(first, 0), math.min(first + core:evaluate(part.size), runner.memory) - 1 do
    words[#words + 1] = { address, "[]" }
  end
  for level, size in ipairs(part.sizes or {}) do
    sizes[level] = core:evaluate(size)
  end
  local shape = table.concat(part.sizes and sizes or part.shape or {}, " ")
  return words, part.is_text and "text" or "array " .. shape
end

---@param printed Piece[]
---@param text string
local function add_text(printed, text)
  local last = printed[#printed]
  if last and last.form == "fixed" then
    last.text = last.text .. text
  else
    printed[#printed + 1] = { text = text, form = "fixed", values = {} }
  end
end

---@param case Case
---@param runner Runner with `printed`
---@param part TextPart
function output.add(case, runner, part)
  if type(part) == "string" then
    return add_text(runner.printed, part)
  end
  for _, exception in ipairs(part.unless or {}) do
    if not case:equal(runner.core:value(exception.when), 0) then
      return add_text(runner.printed, exception.text)
    end
  end
  local values, layout = words_of(runner, part)
  for index, formula in ipairs(values) do
    values[index] = runner.core:value(formula)
  end
  table.insert(runner.printed, {
    text = probes.render(unpinned(case, runner), part),
    form = ("%s of %d in %p"):format(layout, #values, programs.type(runner.program, part.type)),
    values = values,
  })
end

---@param case Case
---@param a Piece[]
---@param b Piece[]
---@return boolean whether they are the same piece by piece
local function match(case, a, b)
  for index, piece in ipairs(a) do
    if #a ~= #b or piece.form ~= b[index].form or piece.text ~= b[index].text then
      return false
    end
    for position, value in ipairs(piece.values) do
      if not case:equal(value, b[index].values[position]) then
        return false
      end
    end
  end
  return #a == #b
end

---@param case Case
---@param printed Piece[]
---@return string text for all inputs of the case
function output.text(case, printed)
  local texts = {}
  for index, piece in ipairs(printed) do
    texts[index] = piece.text
    for _, value in ipairs(piece.values) do
      case:pin(value)
    end
  end
  return table.concat(texts)
end

---@param case Case
---@param a Piece[]
---@param b Piece[]
---@return boolean
function output.equal(case, a, b)
  return match(case, a, b) or output.text(case, a) == output.text(case, b)
end

return output
