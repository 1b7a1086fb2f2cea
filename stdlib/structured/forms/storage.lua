-- Which cell or word each variable is.

local Operations = require "rever.stdlib.structured.forms.operations"
local alias = require "rever.stdlib.structured.forms.alias"

local storage = {}

---The cell that is a scalar, or for a parameter, that points to it.
---@param variable StructuredVariable
---@return Cell
function storage.cell(variable)
  variable = alias.actual(variable)
  variable.cell = variable.cell
    or {
      name = variable.name,
      global = variable.kind == "global" and variable or nil,
      address = variable.offset and storage.address(variable),
      scoped = variable.kind == "local",
      escapes = variable.escapes,
      register = variable.kind == "register" and variable.name or nil,
    }
  return variable.cell
end

---@param variable StructuredVariable a global
---@return integer
function storage.address(variable)
  return Operations.DATA + variable.offset
end

---@param variable StructuredVariable an array
---@return Operand
function storage.size(variable)
  variable = alias.actual(variable)
  variable.size_cell = variable.size_cell or not variable.size and { name = variable.name } or nil
  return variable.size or variable.size_cell
end

---@param reference Expression a variable or an element
---@return Cell? cell nil if it is reached through memory
function storage.direct(reference)
  local variable = alias.actual(reference.variable)
  return not reference.index and variable.kind ~= "parameter" and storage.cell(variable) or nil
end

---@param procedure StructuredProcedure
---@return Cell[] cells that a call passes on the stack, the first deepest in memory
function storage.parameters(procedure)
  local cells = {}
  for _, parameter in ipairs(procedure.parameters) do
    if not parameter.binding then
      cells[#cells + 1] = storage.cell(parameter)
      cells[#cells + 1] = parameter.array and not parameter.size and storage.size(parameter) or nil
    end
  end
  return cells
end

return storage
