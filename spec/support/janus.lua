-- Writes the generator's trees as Janus, with no more parentheses than Janus's precedence needs.

local janus = {}

local LEVELS = {}
for level, operators in ipairs { "&& ||", "& | ^", "< <= > >= == !=", "<< >>", "+ -", "* / %" } do
  for op in operators:gmatch "%S+" do
    LEVELS[op] = level
  end
end

local function show(expression, least)
  local op, a, b = table.unpack(expression)
  if op == "number" or op == "name" then
    return tostring(a)
  elseif op == "element" or op == "size" then
    return b and ("%s[%s]"):format(a, show(b)) or ("size(%s)"):format(a)
  elseif op == "~" then
    return show({ "-", { "number", -1 }, a }, least)
  elseif not b then
    return ("%s %s"):format(op, show(a, 7))
  end
  local level = LEVELS[op]
  local text = ("%s %s %s"):format(show(a, level), op == "==" and "=" or op, show(b, level + 1))
  return level < (least or 0) and "(" .. text .. ")" or text
end

local WRITE = {}

local function block(statements, back)
  local lines = {}
  for i, statement in ipairs(statements) do
    lines[back and #statements + 1 - i or i] = WRITE[statement[1]](back, table.unpack(statement, 2))
  end
  return table.concat(lines, "\n")
end

local function ends(back, first, last)
  return show(back and last or first), show(back and first or last)
end

function WRITE.update(back, op, target, operand)
  return ("%s %s= %s"):format(
    show(target),
    back and ({ ["+"] = "-", ["-"] = "+" })[op] or op,
    show(operand)
  )
end

function WRITE.swap(_, a, b)
  return show(a) .. " <=> " .. show(b)
end

WRITE["if"] = function(back, test, body, other, assertion)
  local entry, exit = ends(back, test, assertion)
  return ("if %s then\n%s\nelse\n%s\nfi %s"):format(
    entry,
    block(body, back),
    block(other, back),
    exit
  )
end

function WRITE.from(back, first, body, other, last)
  local entry, exit = ends(back, first, last)
  return ("from %s do\n%s\nloop\n%s\nuntil %s"):format(
    entry,
    block(body, back),
    block(other, back),
    exit
  )
end

WRITE["local"] = function(back, name, first, body, last)
  local entry, exit = ends(back, first, last)
  return ("local int %s = %s\n%s\ndelocal int %s = %s"):format(
    name,
    entry,
    block(body, back),
    name,
    exit
  )
end

-- Janus has no loop that runs backward, so that one mirrors its counter.
WRITE["for"] = function(back, name, first, last, step, body)
  local counter = back and name .. "_" or name
  local text = block(body, back)
  if back then
    local n = { "name", counter }
    local final = { "-", last, { "%", { "-", last, first }, step } }
    local mirrored = show { "-", { "+", first, final }, n }
    text = ("local int %s = %s\n%s\ndelocal int %s = %s"):format(
      name,
      mirrored,
      text,
      name,
      mirrored
    )
  end
  return ("iterate int %s = %s by %s to %s\n%s\nend"):format(
    counter,
    show(first),
    show(step),
    show(last),
    text
  )
end

function WRITE.with(back, compute, use)
  return table.concat({ block(compute, false), block(use, back), block(compute, true) }, "\n")
end

function WRITE.reverse(back, body)
  return block(body, not back)
end

function WRITE.call(back, callee, arguments)
  local shown = {}
  for i, argument in ipairs(arguments) do
    shown[i] = show(argument)
  end
  return ("%s p%d(%s)"):format(back and "uncall" or "call", callee, table.concat(shown, ", "))
end

function WRITE.uncall(back, ...)
  return WRITE.call(not back, ...)
end

function WRITE.plain()
  return "skip"
end

-- The global makes it the original form, in which integers and conditions mix as the generator's do.
function janus.source(program)
  local parts =
    { "k\nprocedure main()\nint g1 int g2 int g3 int g4 int a1[4] int a2[4]", block(program.main) }
  for i, body in ipairs(program.procedures) do
    parts[#parts + 1] = ("procedure p%d(int x1, int x2, int y1, int y2, int ax[])\n%s"):format(
      i,
      block(body)
    )
  end
  return table.concat(parts, "\n")
end

return janus
