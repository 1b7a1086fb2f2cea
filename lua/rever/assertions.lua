-- `require "rever.assertions"` registers our assertions with luassert. docs/testing.md lists them.

local claims = require "rever.testing.claims"
local luassert = require "luassert"

local WORDING = {
  halts = "halt as expected",
  halts_within = "halt within its budget",
  faults = "fault as expected",
  reversible = "be reversible",
  clean = "be clean",
  equivalent = "be equivalent to the other",
  inverse_of = "be the inverse of the other",
}

for name, claim in pairs(claims) do
  luassert:register("assertion", name, function(state, arguments)
    local failure, is_empty = claim(table.unpack(arguments, 1, arguments.n))
    if is_empty then
      state.failure_message = failure
      return not state.mod -- it fails, negated or not
    end
    state.failure_message = failure
        and ("expected the program to %s, but %s"):format(WORDING[name], failure)
      or ("expected the program not to %s"):format(WORDING[name])
    return not failure
  end)
end

return luassert
