-- The grammar of `--set`. It takes values in every form in which reports and JSON write them.
--
--     settings <- target "=" "@" FILE
--               / (target "=" content ("(was" expression ")")?)+
--               / "{" (STRING ":" item ("," STRING ":" item)*)? "}"
--     target   <- NAME ("[" expression "]" / "." NAME)*  /  "[" expression "]"
--     content  <- "nil"  /  "<" items "]"  /  items
--     items    <- (field? item ("," field? item)*)?
--     field    <- NAME "="  /  STRING ":"
--     item     <- "{" items "}"  /  "[" items "]"  /  STRING  /  expression

local Parser = require "rever.expression.parser"
local limits = require "rever.base.limits"
local lpeg = require "lpeg"
local refusal = require "rever.base.refusal"
local tokens = require "rever.expression.tokens"
local value = require "rever.expression.value"

---@alias SettingItem Value|{ text: string, written: string }|SettingItem[]|table<string, SettingItem>

---@class Setting
---@field name? string none for an address
---@field path (Value|string)[] fields, and what stands in brackets: indices, sizes, or the address
---@field file? string that has the content
---@field content SettingItem[] one value is a list of one
---@field is_list boolean it was written as one

---@class SettingReader
---@field text string
---@field position integer
---@field parser Parser
---@field symbols table<string, integer>
local Reader = {}
Reader.__index = Reader

local CLOSER_OF = { ["{"] = "}", ["["] = "]" }
local blanks = (tokens.blank + lpeg.S "\r\n") ^ 0
local name = lpeg.C(tokens.primed_name) * lpeg.Cp()
local field = lpeg.C(tokens.primed_name) * blanks * "=" * -lpeg.P "=" * lpeg.Cp()
  + '"' * lpeg.C(tokens.primed_name) * '"' * blanks * ":" * lpeg.Cp()
local no_elements = "nil" * tokens.blank * blanks * #tokens.name
  + ("nil" * tokens.space) ^ -1 * (lpeg.S "\r\n" * blanks * #tokens.name + blanks * -1)

local refuse = refusal.raise

---@return string character the next that is no blank; empty at the end
function Reader:peek()
  self.position = blanks:match(self.text, self.position)
  return self.text:sub(self.position, self.position)
end

---@param literal string
---@return boolean taken
function Reader:accept(literal)
  local at = blanks:match(self.text, self.position)
  if self.text:sub(at, at + #literal - 1) ~= literal then
    return false
  end
  self.position = at + #literal
  return true
end

---@param what string
function Reader:expected(what)
  self:peek()
  refuse("expected %s, found %s", what, tokens.found(self.text, self.position))
end

---@param closer string
---@param what? string all that could stand here
function Reader:close(closer, what)
  if not self:accept(closer) then
    self:expected(what or ("'%s'"):format(closer))
  end
end

---@return Value
function Reader:expression()
  self:peek()
  if self.text:find("^and %d+ more", self.position) then
    refuse "this list has been cut short; --json shows every element"
  end
  local tree, after = self.parser:parse(self.text, self.position)
  if not tree then
    refuse("%s", after)
  end
  self.position = after
  return tree
end

---@param depth integer
---@return SettingItem
function Reader:item(depth)
  local opener, start = self:peek(), self.position
  if CLOSER_OF[opener] then
    self:accept(opener)
    return self:items(CLOSER_OF[opener], depth + 1)
  elseif opener ~= '"' then
    return self:expression()
  end
  local text, after = tokens.read_string(self.text, start)
  self.position = text and after or refuse("%s", after)
  return { text = text, written = self.text:sub(start, after - 1) }
end

---@param closer? string
---@param depth integer
---@return SettingItem[]
function Reader:items(closer, depth)
  local list = {}
  if depth > limits.expression_depth then
    refuse("the lists are nested more than %d deep", limits.expression_depth)
  elseif closer and self:accept(closer) then
    return list
  end
  repeat
    self:peek()
    local key, after = field:match(self.text, self.position)
    if key and closer == "}" then
      self.position = after
    else
      key = #list + 1
    end
    if list[key] then
      refuse("the field '%s' is given twice", key)
    elseif next(list) and (list[1] == nil) ~= (type(key) == "string") then
      refuse "a list has values in order or fields by name, not both"
    end
    list[key] = self:item(depth)
  until not self:accept ","
  if closer then
    self:close(closer, ("',' or '%s'"):format(closer))
  end
  return list
end

---@return SettingItem[] content
---@return boolean is_list
function Reader:content()
  local after = (tokens.space * no_elements):match(self.text, self.position)
  if after then
    self.position = after
    return {}, true
  elseif self:accept "<" then
    return self:items("]", 0), true
  end
  local items = self:items(nil, 0)
  if #items == 1 and not value.is(items[1]) then
    return items[1], true
  end
  return items, #items > 1
end

---@return Setting? setting nil if no target and "=" stand here
function Reader:setting()
  local setting = { path = {}, content = {} }
  self:peek()
  local found, after = name:match(self.text, self.position)
  if found then
    setting.name, self.position = found, after
  end
  while setting.name or not setting.path[1] do
    if self:accept "[" then
      table.insert(setting.path, self:expression())
      self:close "]"
    elseif setting.name and self:accept "." then
      found, after = name:match(self.text, self.position)
      self.position = after or self:expected "the name of a field"
      table.insert(setting.path, found)
    else
      break
    end
  end
  if not (setting.name or setting.path[1]) or not self:accept "=" then
    return nil
  end
  -- A label may start with @ too.
  local file, label =
    self.text:match("^%s*@(.+)", self.position), self.text:match("^%s*([%w_@]*)", self.position)
  if file and not self.symbols[label] then
    setting.file, self.position = file, #self.text + 1
  else
    setting.content, setting.is_list = self:content()
  end
  if self:accept "(was" then
    self:expression()
    self:close ")"
  end
  return setting
end

---@return Setting[] settings of a JSON object, whose brace has been read
function Reader:members()
  local list = {}
  while not self:accept "}" do
    if list[1] then
      self:close(",", "',' or '}'")
    end
    self:peek()
    local key, after = tokens.read_string(self.text, self.position)
    self.position = key and after or self:expected "a name in double quotes"
    self:close ":"
    local item = self:item(0)
    local is_list = not value.is(item)
    local content = is_list and item or { item }
    list[#list + 1] = { name = key, path = {}, content = content, is_list = is_list }
  end
  return self:peek() == "" and list or self:expected "the end"
end

---@return Setting[]
function Reader:settings()
  if self:accept "{" then
    return self:members()
  end
  local list = {
    self:setting()
      or refuse "write it as NAME=VALUE; NAME is a register, a variable, a[3] or an address [100]",
  }
  while self:peek() ~= "" do
    local start = self.position
    list[#list + 1] = self:setting() or refuse("unexpected %s", tokens.found(self.text, start))
  end
  return list
end

---Raises a refusal for text that does not fit the grammar.
---@param text string
---@param program Program
---@return Setting[]
return function(text, program)
  local reader = { text = text, position = 1, parser = Parser.new(), symbols = program.symbols }
  return setmetatable(reader, Reader):settings()
end
