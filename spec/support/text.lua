-- Assertions on text, and short ways to assemble it.

local assert = require "luassert"
local rever = require "rever"

local text = {}

function text.contains(haystack, needle)
  assert(haystack:find(needle, 1, true), ("expected %q in:\n%s"):format(needle, haystack))
end

-- The error that a function raises.
function text.failure(action, ...)
  local ok, message = pcall(action, ...)
  assert(not ok, "expected an error")
  return message
end

function text.words(source, options)
  return rever.assemble(source, options).words
end

function text.errors(source, options)
  return text.failure(rever.assemble, source, options)
end

return text
