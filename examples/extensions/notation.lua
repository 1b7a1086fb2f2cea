-- New syntax: a statement  RB += 5,  a literal  4K,  and an operator  2 ** 8.

local lpeg = require "lpeg"

return function(asm)
  local p = asm.patterns
  local sign = p.space * (lpeg.P "+=" / "Add" + lpeg.P "-=" / "Sub")

  asm:syntax(
    p.register * sign * p.expect(p.expression, "a value"),
    function(_, register, verb, amount)
      if register == "RA" then
        asm:emit(verb .. " RA,#" .. amount)
      elseif register == "RB" or register == "RC" or register == "MP" then
        asm:emit("Swap RA," .. register, verb .. " RA,#" .. amount, "Swap RA," .. register)
      else
        asm:error(register .. " is not for arithmetic")
      end
    end
  )

  asm:literal(lpeg.C(lpeg.R "09" ^ 1) * "K", function(digits)
    return tonumber(digits) * 1024
  end)

  asm:operator("**", function(base, exponent)
    return base ^ exponent
  end)
end
