-- Seeded random programs that are mostly branches, for the prover. They need not be valid: some inputs
-- may fault. The inputs are x, y and z, and there are a[4], marks[8], t and the stack s besides.

local branchy = {}

local PRELUDE = [[
.use structured
var x, y, z, t, a[4] = {3, 1, 2, 0}, marks[8]
stack s
proc bump(p, q)
    if q > 1
        p += q
    else
        p -= 2
    fi
end
.macro unless_positive word
        Swap RA,MP
        Add RA,#word
        Swap RA,MP
        Swap RA,[MP]
        Swap RA,RC
        .depart skip, conditional
        .body
        .land skip, conditional
        Swap RA,RC
        Swap RA,[MP]
        Swap RA,MP
        Sub RA,#word
        Swap RA,MP
.endmacro
]]

local function word(random)
  return random:pick { "x", "y", "z", "t", "a[0]", "a[1]", "a[x & 3]", "a[y & 3]" }
end

local function test(random)
  local function comparison()
    local right = random:chance(50) and word(random) or random:int(-1, 3)
    return ("%s %s %s"):format(word(random), random:pick { "<", ">", "==", "!=", ">=" }, right)
  end
  return random:pick {
    comparison(),
    comparison(),
    comparison() .. " && " .. comparison(),
    comparison() .. " || " .. comparison(),
    "!empty(s) && top(s) > " .. random:int(0, 2),
  }
end

local statements

-- Each takes the random numbers, the depth that is left, and a function that gives a new mark.
local SIMPLE = {
  function(random)
    return random:pick { "x += y", "y -= z", "z += a[x & 3]", "t += x < y", "a[z & 3] += x + 1" }
  end,
  function(random)
    return random:pick { "x <=> y", "y <=> z", "a[x & 3] <=> a[y & 3]", "t <=> a[z & 3]" }
  end,
  function(random)
    return ("local w = %s\npush(w, s)\ndelocal w = 0"):format(word(random))
  end,
  function(random)
    return ("%s := %s"):format(random:pick { "t", "z", "a[1]" }, word(random))
  end,
  function(random)
    local call = random:pick { "call", "uncall" }
    return ("%s bump(%s)"):format(call, random:pick { "x, y", "t, z", "a[x & 3], a[y & 3]" })
  end,
  function(random)
    local body = random:pick { "Inc RA", "Neg RA", "Swap RA,RB", "Clear RA" }
    return ("unless_positive %s\n%s\nend_unless_positive"):format(random:pick { "x", "z" }, body)
  end,
}

local COMPOUND = {
  function(random, depth, mark)
    local own = mark()
    return ("if %s\n%s\n%s += 1\nelse\n%s\nfi %s"):format(
      test(random),
      statements(random, depth, mark),
      own,
      statements(random, depth - 1, mark),
      own
    )
  end,
  function(random, depth, mark)
    return ("if %s\n%s\nend"):format(test(random), statements(random, depth, mark))
  end,
  function(random)
    return ("with\nif %s\nx := y + 1\nx <=> z\nend\ndo\nt += x - z\nend"):format(test(random))
  end,
  function(random)
    local body = random:pick { "t += x", "local w = x\npush(w, s)\ndelocal w = 0", "a[x & 3] := y" }
    return ("while x > 0 && x < 6\n%s\nx -= 1\nend"):format(body)
  end,
  function(random)
    return ("if %s\nlocal w\npop(w, s)\nw := 0\ndelocal w = 0\nend"):format(
      random:pick { "!empty(s)", "!empty(s) && y > 0", "x == 2" }
    )
  end,
}

function statements(random, depth, mark)
  local lines = {}
  for index = 1, random:int(1, 2) do
    local makers = depth > 0 and random:chance(50) and COMPOUND or SIMPLE
    lines[index] = random:pick(makers)(random, depth - 1, mark)
  end
  return table.concat(lines, "\n")
end

function branchy.source(random)
  local marks, parts = 0, {}
  local function mark()
    marks = marks + 1
    return ("marks[%d]"):format(marks % 8)
  end
  for index = 1, 3 do
    parts[index] = random:pick(COMPOUND)(random, 1, mark)
  end
  return PRELUDE .. table.concat(parts, "\n")
end

return branchy
