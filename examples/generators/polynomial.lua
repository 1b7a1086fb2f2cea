-- Structured code from Lua: y += p(x) by Horner's rule, with one nested local a coefficient.

local COEFFICIENTS = { 2, -3, 0, 5 } -- the highest power first

return function(asm)
  local s = asm:use "structured"
  local x, y = s:var("x", 10), s:var "y"

  local function horner(index, partial)
    if index > #COEFFICIENTS then
      return s:add(y, partial)
    end
    s:local_("t" .. index, partial * x + COEFFICIENTS[index], function(t)
      horner(index + 1, t)
    end)
  end
  horner(2, asm:expr(COEFFICIENTS[1]))
end
