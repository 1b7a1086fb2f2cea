-- Makes *ordinary code* reversible: `:=`, `while`, `if` ... `end`, `break`, `return`, and locals that have no
-- `delocal`. What such a statement would lose, it *forgets*: it moves the word to the history tape, or in
-- a function or the first part of a `with`, to a *log* in memory. The inverse code takes it back from there.
--
--     effects.lua     what each procedure reads and changes
--     purity.lua      what a function may change
--     leaving.lua     `return` and `break` become flags
--     logging.lua     the other statements become reversible ones, and `forget`
--     logs.lua        the logs, and the copies of procedures that write to them
--
-- The resolved statements stay as they were, since a procedure may be needed both with the tape and with a
-- log.

local effects = require "rever.stdlib.structured.front.ordinary.effects"
local hoist = require "rever.stdlib.structured.front.expand.hoist"
local leaving = require "rever.stdlib.structured.front.ordinary.leaving"
local logging = require "rever.stdlib.structured.front.ordinary.logging"
local purity = require "rever.stdlib.structured.front.ordinary.purity"

local ordinary = {}

---Find out what the rewriting needs to know of the whole program.
---@param program StructuredProgram
function ordinary.prepare(program)
  effects.find(program)
  for _, procedure in ipairs(program.procedures) do
    if procedure.signature then
      purity.copy_changed_parameters(procedure)
      purity.check(program.scope, procedure)
    end
  end
  purity.check_start(program)
end

---@param program StructuredProgram
---@param block Statement[] resolved
---@param procedure? StructuredProcedure whose body that is
---@return Statement[] block that has no ordinary statement, but for those that the lowering puts on the tape
function ordinary.rewrite(program, block, procedure)
  local log, is_function = procedure and procedure.log, procedure and procedure.signature
  if program.forms["break"] or is_function then
    block = leaving(program.scope, block, is_function and procedure or nil)
  end
  if is_function then
    block = purity.with_copies(procedure, block)
  end
  block = logging(program, block, log)
  if is_function then
    hoist.kept(program.scope, block, log)
  end
  return block
end

return ordinary
