-- Declarations of intermediate forms: the kinds of node that a pass hands on, with their fields.
--
--     local Statement = Forms.new("form", {
--       update = { "op: string", "target: target", "value: expression" },
--       call = { "callee: procedure", "arguments: expression[]", "uncall: boolean?" },
--     })
--
-- A type is any word; `[]` makes it a list of those, and `?` optional. Walkers ask a family which
-- fields have some type, so they need no list of their own. Printing a node checks it against its
-- declaration, which is how the specs hold every pass to these.

local tables = require "rever.stdlib.tables"

---@class Field
---@field name string
---@field type string
---@field is_list boolean
---@field is_optional boolean

---@class Forms
---@field tag string the field that holds a node's form
---@field fields table<string, Field[]> by form
local Forms = {}
Forms.__index = Forms

-- Many forms declare the same field, and reading the declarations is part of every start.
local field_of = tables.cached(function(text)
  local name, type, list, optional = text:match "^([%w_]+): ([%w_]+)(%[?%]?)(%??)$"
  return { name = name, type = type, is_list = list ~= "", is_optional = optional ~= "" }
end)

---@param tag string
---@param declarations table<string, string[]>
---@param common? string[] the fields that every form has
---@return Forms
function Forms.new(tag, declarations, common)
  local self = setmetatable({ tag = tag, fields = {} }, Forms)
  local shared = tables.map(common or {}, field_of)
  for form, texts in pairs(declarations) do
    self.fields[form] = tables.append(tables.map(texts, field_of), shared)
  end
  return self
end

---@param ... string types
---@return table<string, Field[]> fields that have one of them, by form, in the order declared
function Forms:with_type(...)
  local wanted, result = {}, {}
  for _, type in ipairs { ... } do
    wanted[type] = true
  end
  for form, fields in pairs(self.fields) do
    local found = {}
    for i = 1, #fields do
      if wanted[fields[i].type] then
        found[#found + 1] = fields[i]
      end
    end
    result[form] = found
  end
  return result
end

---A function that visits what a node holds in its fields of some types, lists item by item.
---@param ... string types
---@return fun(node: table, visit: fun(content: any, field: Field))
function Forms:walker(...)
  local tag, fields_of = self.tag, self:with_type(...)
  return function(node, visit)
    local fields = fields_of[node[tag]]
    for i = 1, #fields do
      local field = fields[i]
      local content = node[field.name]
      if content and field.is_list then
        for j = 1, #content do
          visit(content[j], field)
        end
      elseif content then
        visit(content, field)
      end
    end
  end
end

---Gives the text of something, or nil if it is not of the type. An empty text is left out, and one
---that starts with a line break goes below the node's line.
---@alias Printer fun(content: any): string?

---@param wanted type
---@param format? string
---@return Printer
local function plain(wanted, format)
  return function(content)
    return type(content) == wanted and (format or "%s"):format(content):gsub("\\\n", "\\n") or nil
  end
end

---@type table<string, Printer>
local PRINTERS = {
  string = plain("string", "%q"),
  name = plain "string",
  integer = plain("number", "%d"),
  boolean = plain "boolean",
  place = function(content)
    return math.type(content) == "integer" and "" or nil
  end,
  private = function()
    return ""
  end,
}

---@param field Field
---@param content any
---@param print Printer
---@return string?
local function show_field(field, content, print)
  if not field.is_list then
    return print(content)
  elseif type(content) ~= "table" then
    return nil
  end
  local texts = {}
  for i, item in ipairs(content) do
    texts[i] = print(item)
    if not texts[i] then
      return nil
    end
  end
  return texts[1] and "[" .. table.concat(texts, ", ") .. "]" or ""
end

---Raises an error unless the node is as declared.
---@param node table
---@param printers table<string, Printer> by type
---@param is_terse? boolean leave out the names of the fields
---@return string
function Forms:show(node, printers, is_terse)
  local form = node[self.tag]
  local fields = self.fields[form] or error(("the form '%s' is not declared"):format(form))
  local declared, line, below = { [self.tag] = true }, { form }, {}
  for _, field in ipairs(fields) do
    local content, text = node[field.name], ""
    declared[field.name] = true
    if content or not field.is_optional then
      text = show_field(field, content, printers[field.type] or PRINTERS[field.type])
        or error(("'%s' of '%s' is no %s"):format(field.name, form, field.type))
    end
    if text:find "^\n" then
      below[#below + 1] = ("\n  %s:%s"):format(field.name, (text:gsub("\n", "\n    ")))
    elseif text ~= "" then
      line[#line + 1] = is_terse and text or field.name .. "=" .. text
    end
  end
  for key in next, node do
    if not declared[key] then
      error(("'%s' has a field '%s' that is not declared"):format(form, key))
    end
  end
  return table.concat(line, " ") .. table.concat(below)
end

---@param nodes table[]
---@param printers table<string, Printer>
---@return string text with a line break before each node
function Forms:show_all(nodes, printers)
  local lines = {}
  for i, node in ipairs(nodes) do
    lines[i] = "\n" .. self:show(node, printers)
  end
  return table.concat(lines)
end

return Forms
