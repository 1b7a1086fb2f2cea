local limits = require "rever.base.limits"
local rever = require "rever"
local text = require "spec.support.text"

-- Each takes N, and ends with the line that sets it all off. Lines are separated by " | " here.
local GROWING = {
  doubling = ".macro m n | .if n > 0 | m n-1 | m n-1 | .endif | .endmacro | m N",
  hanoi = ".macro h n,a,b,c | .if n | h n-1,a,c,b | Nop | h n-1,c,b,a | .endif | .endmacro | h N,1,2,3",
  counting = ".macro m n,k | .if n == 0 | #k | .else | .equ less = n-1 | m less,2*k | \z
    m less,2*k+1 | .endif | .endmacro | m N,0",
  fibonacci = ".macro f n | .if n < -4 | Nop | .elif 1 | f n-1 | f n-2 | .endif | .endmacro | f N",
  mutual = ".macro a n | .if n | b n | .endif | .endmacro | .macro b n | .rept 2 | a n-1 | \z
    .endrept | .endmacro | a N",
  variadic = ".macro m n, rest... | .if count(rest) < N | m n, 1, rest | m n, 1, rest | .endif | \z
    .endmacro | m 0",
}

local function lines(source)
  return (source:gsub(" | ", "\n"))
end

describe("a macro that grows exponentially", function()
  for name, source in pairs(GROWING) do
    it("is refused at its call, before the work is done: " .. name, function()
      local last = select(2, lines(source):gsub("\n", "")) + 1
      local message = text.errors(lines(source), { defines = { N = 28 } })
      assert.matches(
        ("^<text>:%d:1: error: [^\n]* more than %%d+ [^\n]*\n[^\n]*\n%%^$"):format(last),
        message
      )
    end)

    it("is not refused while it fits, however narrowly: " .. name, function()
      local options, usual = { defines = { N = 12 } }, limits.expansions
      finally(function()
        limits.expansions = usual
      end)
      local program = rever.assemble(lines(source), options)
      -- Each expansion has a context, and each call of the first macro has one condition.
      local needed, first = 0, ("macro '%s'"):format(source:match "%.macro (%a)")
      for _, title in ipairs(program.map.name_of) do
        needed = needed + (title == first and 2 or title ~= "" and title:find "^[m']" and 1 or 0)
      end
      limits.expansions = needed
      assert.same(program.words, text.words(lines(source), options))
      limits.expansions = needed - 1
      text.contains(text.errors(lines(source), options), "there are more than")
    end)
  end

  it("may be a .rept in a .rept", function()
    text.contains(
      text.errors(lines ".rept 2000 | .rept 2000 | .endrept | .endrept"),
      "<text>:1:1: error"
    )
  end)

  it("is let be if a counter hides the constant that would make it so", function()
    local source = ".equ i = 1 | .macro m n | .rept 100 | .endrept | .rept 2, i | .if n && i | \z
      m n-1 | .endif | .endrept | .endmacro | m 60"
    assert.same({}, text.words(lines(source)))
  end)
end)
