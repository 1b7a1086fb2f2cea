-- Janus, in the dialect of the Jana interpreter. It reads the rest of the file:
--
--     text -> grammar -> tree -> check (names and types) -> lower -> structured statements

local check = require "rever.stdlib.janus.check"
local grammar = require "rever.stdlib.janus.grammar"
local lower = require "rever.stdlib.janus.lower"

---@param asm table
return function(asm)
  local source = asm:rest()
  local program, position, message = grammar.parse(source.text)
  if not program then
    asm:error(message, source.place(position))
  elseif not check(asm, source, program) then
    asm:stop()
  end
  lower(asm, source, program)
end
