-- Which cell or word each variable is.

local Operations = require "rever.stdlib.structured.forms.operations"
local alias = require "rever.stdlib.structured.forms.alias"
local tree = require "rever.stdlib.semantics.tree"

local storage = {}

---@class StructuredVariable : TypedVariable
---@field name string
---@field kind "global"|"local"|"parameter"|"register"|"size" the last is passed along with an array
---@field alias? string another name for it, which nothing hides
---@field is_declared? boolean by the program, and not made for a shared part of a `with`
---@field size? integer the words of an array or a record, where that is constant
---@field pointer? StructuredVariable holds its address, if it lies in the arena
---@field arena? StructuredVariable that arena: an array with a count of the words `used`
---@field stays_home? boolean a global that is in its own word between statements
---@field is_forgotten? boolean a local whose last value goes to a log or the history tape
---@field values? (integer|Value)[] the first words of a global
---@field bytes? table the item of an `.incbin`, which has those instead
---@field given? boolean its sizes are inputs
---@field cursor? StructuredVariable makes it the program's input
---@field offset? integer of a global, in the data
---@field binding? StructuredVariable|false from the analysis: the global that a parameter is in every call
---@field globals? table<StructuredVariable, true> those that a parameter may be, or be part of
---@field aliases? table<StructuredVariable, true> the other parameters that it may overlap
---@field escapes? boolean its address is passed to a procedure
---@field stands_for? StructuredVariable of a loop's hidden counter: the one that the source names
---@field cell? Cell made here, when it is first needed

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

---@param variable StructuredVariable a global, or the arena, which has no offset
---@return integer
function storage.address(variable)
  return variable.offset and Operations.DATA + variable.offset or Operations.ARENA
end

---@param variable StructuredVariable that is reached through memory
---@return Operand address
function storage.base(variable)
  variable = alias.actual(variable)
  local is_data = variable.kind == "global" and not variable.pointer
  return is_data and storage.address(variable) or storage.cell(variable.pointer or variable)
end

---@param variable StructuredVariable an array
---@param level integer
---@return Operand
function storage.size(variable, level)
  local size = alias.actual(variable).sizes[level]
  return tree.constant_size(size) or storage.cell(size)
end

---@param reference Expression a variable or an element
---@return Cell? cell nil if it is reached through memory
function storage.direct(reference)
  local variable = alias.actual(reference.variable)
  local is_word = not reference.index and not variable.sizes and not variable.type.fields
  local is_in_memory = variable.kind == "parameter" or variable.stays_home
  return is_word and not is_in_memory and storage.cell(variable) or nil
end

---@param procedure StructuredProcedure
---@return Cell[] cells that a call passes on the stack, the first deepest in memory
function storage.parameters(procedure)
  local cells = {}
  for _, parameter in ipairs(procedure.parameters) do
    if not parameter.binding then
      cells[#cells + 1] = storage.cell(parameter)
      for _, size in ipairs(parameter.sizes or {}) do
        cells[#cells + 1] = not tree.constant_size(size) and storage.cell(size) or nil
      end
    end
  end
  return cells
end

return storage
