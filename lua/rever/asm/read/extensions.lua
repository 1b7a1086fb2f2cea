-- The statements that macros and Lua have added to one assembly, and the blocks that are open.
--
-- A block does not read its own lines. Its opener starts a new Code, later lines go there as
-- usual, and its closer calls the handler. So a block may open in one macro or `emit` and close
-- in another.

local Code = require "rever.asm.items.code"
local limits = require "rever.base.limits"
local lpeg = require "lpeg"
local places = require "rever.source.places"
local spelling = require "rever.base.spelling"
local tokens = require "rever.expression.tokens"

---Gives a line's arguments if the line is of some form.
---@alias Matcher fun(text: string, column: integer): table?

---@class Block
---@field close Matcher
---@field divide? Matcher
---@field repeats? boolean it may be divided any number of times
---@field is_optional? boolean without its closer, it ends with the block around it
---@field closer? string its name, for messages
---@field finish fun(arguments: table, parts: Part[])

---@alias Part { code: Code, ending?: table } a stretch of a block, and the line that ended it

---@class OpenBlock
---@field block? Block none for a capture, which no line can close
---@field arguments table
---@field parts Part[]
---@field outer Code
---@field place Place
---@field broken? boolean one of its lines had an error

---@class Extensions
---@field assembly Assembly
---@field named table<string, fun(text: string, position: integer)>
---@field rules (fun(text: string, column: integer): boolean)[]
---@field blocks Block[]
---@field open OpenBlock[]
---@field passes fun(code: Code)[]
---@field nested table<string, string[]> by kind, an item's fields that hold blocks, until its pass has run
---@field binders userdata pattern that captures the name a statement declares
---@field keywords table<string, true> for hints
---@field broken? boolean a pattern has reported an error in the line being read
local Extensions = {}
Extensions.__index = Extensions

local head = lpeg.C(lpeg.P "." ^ -1 * tokens.name) * lpeg.Cp()

---@param assembly Assembly
---@return Extensions
function Extensions.new(assembly)
  return setmetatable({
    assembly = assembly,
    named = {},
    defined_at = {},
    rules = {},
    blocks = {},
    open = {},
    passes = {},
    nested = {},
    binders = lpeg.P(false),
    keywords = {},
  }, Extensions)
end

---Whether `name` is being defined again by the same line, as at each call of a macro that defines another.
function Extensions:is_redefinition(name)
  local map, place, earlier = self.assembly.map, self.assembly.place, self.defined_at[name]
  return place ~= earlier and places.written(map, place) == places.written(map, earlier)
end

---@param name string
---@param read fun(text: string, position: integer) gets the line, and where the arguments start
function Extensions:define(name, read)
  local assembly = self.assembly
  if assembly.instructions:find(name) then
    assembly:error(
      assembly.place,
      ("'%s' is an instruction, and cannot be a macro too"):format(name)
    )
  elseif self.named[name] and not self:is_redefinition(name) then
    assembly:error(
      assembly.place,
      ("macro '%s' is defined twice"):format(name),
      { place = self.defined_at[name], message = "the other definition is here" }
    )
  else
    self.named[name], self.defined_at[name] = read, assembly.place
  end
end

---@param word string
---@return string?
function Extensions:nearest(word)
  return spelling.nearest(word, self.named, self.keywords)
end

---Open a block, or a capture if there is no `block`. Items go into it from now on.
---@param block? Block
---@param arguments table
function Extensions:begin(block, arguments)
  local assembly, code = self.assembly, Code.new()
  if #self.open == limits.block_depth then
    assembly:abort(
      assembly.place,
      ("blocks are nested more than %d deep"):format(limits.block_depth)
    )
  end
  table.insert(self.open, {
    block = block,
    arguments = arguments,
    parts = { { code = code } },
    outer = assembly.out,
    place = assembly.place,
    broken = self.broken,
  })
  assembly.out = code
end

---Close the innermost block, and let its handler lay it down.
function Extensions:finish()
  local open, assembly = table.remove(self.open), self.assembly
  assembly.out, assembly.place = open.outer, open.place
  if not open.broken then
    open.block.finish(open.arguments, open.parts)
  end
end

---Close the innermost block without its closer, since what is around it ends here.
function Extensions:finish_early()
  local parts, place = self.open[#self.open].parts, self.assembly.place
  parts[#parts].ending = { place = place, is_left_out = true }
  self:finish()
  self.assembly.place = place
end

---Drop the blocks above `depth`, and report them as left open, unless they may be.
---@param depth integer
function Extensions:abandon(depth)
  while #self.open > depth do
    local open = self.open[#self.open]
    if open.block and open.block.is_optional then
      self:finish_early()
    else
      local close = open.block and open.block.closer
      self.assembly:error(
        open.place,
        close and ("this block has no '%s'"):format(close) or "this block is never closed"
      )
      self.assembly.out = table.remove(self.open).outer
      open.outer:append(open.parts[1].code)
    end
  end
end

---@param produce fun()
---@return Code what it emitted, which goes nowhere else
function Extensions:capture(produce)
  self:begin(nil, {})
  local depth = #self.open
  produce()
  self:abandon(depth)
  local open = table.remove(self.open)
  self.assembly.out = open.outer
  return open.parts[1].code
end

---@param open OpenBlock
---@return table? ending the line's arguments, if it divides or closes that block
---@return boolean? is_closing
local function ending_for(open, text, column)
  local block = open.block
  local closing = block and block.close(text, column)
  local may_divide = block and block.divide and (#open.parts == 1 or block.repeats)
  return closing or may_divide and block.divide(text, column) or nil, closing ~= nil
end

---Read a line that divides or closes the innermost block, or the one around those that need no closer.
---@return boolean read
function Extensions:continue_block(text, column)
  local depth, assembly = #self.open, self.assembly
  local ending, closing = ending_for(self.open[depth], text, column)
  if not ending and not self.named[head:match(text, column) or ""] then
    while depth > 0 and self.open[depth].block and self.open[depth].block.is_optional do
      depth = depth - 1
    end
    if depth > 0 and depth < #self.open then
      ending, closing = ending_for(self.open[depth], text, column)
    end
  end
  if not ending then
    return false
  end
  local open = self.open[depth]
  self:abandon(depth)
  open.parts[#open.parts].ending, open.broken = ending, open.broken or self.broken
  if not closing then
    assembly.out = Code.new()
    table.insert(open.parts, { code = assembly.out })
    return true
  end
  self:finish()
  return true
end

local function ends(block, text, column)
  return block.close(text, column) or block.divide and block.divide(text, column)
end

---Report a line that divides or closes some other block than the innermost.
---@return boolean read
function Extensions:misplaced(text, column)
  local assembly, word, inner = self.assembly, text:match("^%S+", column), self.open[#self.open]
  for depth = #self.open, 1, -1 do
    local block = self.open[depth].block
    if not block then
      break
    elseif ends(block, text, column) then
      local close = inner.block.closer
      assembly:error(
        assembly.place,
        ("'%s' cannot come here: %s"):format(
          word,
          close and ("an open block needs its '%s' first"):format(close)
            or "another block is still open"
        ),
        { place = inner.place, message = "that block starts here" }
      )
      -- Assume that the two blocks cross: drop the outer one, and keep the inner one open for its closer.
      if depth < #self.open and block.close(text, column) then
        self.open[depth + 1].outer = table.remove(self.open, depth).outer
      end
      return true
    end
  end
  for _, block in ipairs(self.blocks) do
    if ends(block, text, column) then
      local closer = inner and inner.block and block.close(text, column) and inner.block.closer
      if closer then
        assembly:error(
          assembly.place,
          ("the open block ends with '%s', not '%s'"):format(closer, word),
          { place = inner.place, message = "that block starts here" }
        )
        assembly.out = table.remove(self.open).outer
      else
        assembly:error(assembly.place, ("'%s' belongs to no open block"):format(word))
      end
      return true
    end
  end
  return false
end

---@return boolean read
function Extensions:apply_rules(text, column)
  for i = #self.rules, 1, -1 do
    if self.rules[i](text, column) then
      return true
    end
  end
  return self:misplaced(text, column)
end

---Read a statement that is not built in: the open block's closer, a name, or the latest rule that
---matches, in that order.
---@param text string
---@param column integer
---@param line Place
---@return boolean read
function Extensions:read(text, column, line)
  local assembly = self.assembly
  self.broken, self.line = nil, line
  if
    self.open[1] and assembly:scripting():call(self.continue_block, self, text, column) ~= false
  then
    return true
  end
  local name, after = head:match(text, column)
  if self.named[name] then
    self.named[name](text, after)
    return true
  end
  return (self.rules[1] or self.blocks[1])
    and assembly:scripting():call(self.apply_rules, self, text, column) ~= false
end

return Extensions
