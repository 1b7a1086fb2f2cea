-- Janus, in the dialect of the Jana interpreter. It reads the rest of the file:
--
--     text -> parse -> tree -> check (names and types) -> lower -> structured statements

local check = require "rever.stdlib.janus.check"
local lower = require "rever.stdlib.janus.lower"
local parse = require "rever.stdlib.janus.parser"

---@param asm table
return function(asm)
  local source = asm:rest()
  local program, position, message = parse(source.text)
  if not program then
    asm:error(message, source.place(position))
  end
  local function describe()
    return require("rever.stdlib.janus.forms").show(program)
  end
  asm:stage("parse", describe)
  if not check(asm, source, program) then
    asm:stop()
  end
  asm:stage("check", describe)
  lower(asm, source, program)
end
