-- The nodes of a Janus program's tree. The parser makes them, and the check adds what is marked so.

local Forms = require "rever.stdlib.forms"

local forms = {}

---@class JanusNode
---@field tag string
---@field at integer its position in the text
local Expression = Forms.new("tag", {
  number = {},
  literal = { "word: name" },
  variable = { "name: name", "indices: expression[]", "variable: private?" },
  query = { "query: name", "left: expression" },
  unary = { "op: name", "left: expression" },
  binary = { "op: name", "left: expression", "right: expression" },
  list = { "items: expression[]" },
  open = {}, -- the size of `a[]`
}, {
  "at: place",
  "number: integer?", -- from the check, if it is constant
  "wraps: boolean?", -- from the check: the exact number is beyond a word
  "type: name?", -- from the check
})

-- The fields that are private come from the check, or from lowering.
local Node = Forms.new("tag", {
  program = { "globals: block", "procedures: block" },
  procedure = {
    "name: name",
    "parameters: block?",
    "declarations: block?",
    "body: block",
    "copies: private?",
  },
  declaration = {
    "type: name",
    "name: name",
    "sizes: expression[]",
    "value: expression?",
    "variable: private?",
    "values: private?",
  },
  binding = { "type: name", "name: name", "value: expression", "variable: private?" },
  ending = { "value: expression?" },

  update = { "op: name", "target: expression", "value: expression" },
  ["if"] = { "value: expression", "body: block", "orelse: block?", "exit: node" },
  from = { "value: expression", "body: block?", "between: block?", "exit: node" },
  ["local"] = { "entry: node", "body: block", "exit: node" },
  iterate = {
    "name: name",
    "first: expression",
    "step: expression?",
    "last: expression",
    "body: block",
    "exit: node",
    "variable: private?",
  },
  call = { "verb: name", "name: name", "arguments: expression[]", "procedure: private?" },
  push = { "verb: name", "target: expression", "value: expression" },
  skip = {},
  assert = { "value: expression" },
  message = { "verb: name", "text: string" },
  printf = { "text: string", "arguments: expression[]", "parts: private?" },
  show = { "arguments: expression[]" },
}, { "at: place" })

---@type fun(node: JanusNode, visit: fun(part: JanusNode))
forms.each_part = Expression:walker "expression"

local PRINTERS = {}

function PRINTERS.expression(node)
  return "(" .. Expression:show(node, PRINTERS, true) .. ")"
end

function PRINTERS.node(node)
  return "(" .. Node:show(node, PRINTERS) .. ")"
end

function PRINTERS.block(nodes)
  return Node:show_all(nodes, PRINTERS)
end

---Raises an error unless every node is as declared.
---@param program JanusNode
---@return string
function forms.show(program)
  return Node:show(program, PRINTERS)
end

return forms
