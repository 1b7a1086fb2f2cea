-- Seeded mutations of text, and of plain data.

local mutate = {}

-- stylua: ignore
local NUMBERS = {
  0, 1, -1, 2, 3, 26, 31, 32, 255, 4096, 65536, 1 << 20, 1 << 24, 1 << 28, 0x7FFFFFFF, -0x80000000,
  0xFFFFFFFF, 1 << 40, (1 << 40) + (1 << 16), 1 << 62, math.maxinteger, math.mininteger,
}
local ODD = {
  "\0",
  "\r",
  "\n",
  "\t",
  "\xFF",
  "\u{E9}",
  "\u{2212}",
  '"',
  "'",
  "\\",
  "%",
  "(",
  ")",
  "[",
  "]",
  "{",
  "}",
  ",",
  "@@1",
  "1e999",
  "0.5",
}

---@param text string
---@param by_line boolean
---@return string[] pieces that make up the text
local function split(text, by_line)
  local pieces, at = {}, 1
  while at <= #text do
    pieces[#pieces + 1] = by_line and text:match("^[^\n]*\n?", at)
      or text:match("^[%w_]+ *", at)
      or text:match("^. *", at)
    at = at + #pieces[#pieces]
  end
  return pieces[1] and pieces or { "" }
end

---@param random table
---@param text string
---@param corpus string[] to borrow from
---@return string
function mutate.text(random, text, corpus)
  for _ = 1, random:pick { 1, 1, 1, 1, 1, 1, 2, 4 } do
    local by_line = random:chance(60)
    local pieces = split(text, by_line)
    local at, other = random:int(1, #pieces), random:int(1, #pieces)
    local old, borrowed = pieces[at], random:pick(split(random:pick(corpus), by_line))
    pieces[at] = random:pick {
      "",
      borrowed,
      old .. borrowed,
      pieces[other],
      pieces[other] .. old,
      old:rep(random:pick { 2, 2, 3, 300 }),
      old .. random:pick(ODD),
      (old:gsub("%d+", tostring(random:pick(NUMBERS)), 1)),
      random:pick(NUMBERS) .. " ",
    }
    text = table.concat(pieces, "", 1, random:chance(3) and at or #pieces)
  end
  return text
end

---Change one thing somewhere in a table, mostly to another of its type.
---@param random table
---@param data table
function mutate.data(random, data)
  local keys = {}
  for key in pairs(data) do
    keys[#keys + 1] = key
  end
  table.sort(keys, function(a, b)
    return tostring(a) < tostring(b)
  end)
  local key = keys[1] and random:pick(keys) or 1
  local old = data[key]
  if type(old) == "table" and random:chance(90) then
    return mutate.data(random, old)
  elseif type(old) == "number" and random:chance(85) then
    data[key] = random:chance(50) and random:pick(NUMBERS) or old + random:int(-3, 3)
  elseif type(old) == "string" and random:chance(70) then
    data[key] = mutate.text(random, old, { old, "x RA SP + [] main" })
  elseif random:chance(40) then
    data[key] = nil
  else
    data[key] = random:pick {
      {},
      "x",
      true,
      false,
      7,
      { 1 },
      { "x" },
      keys[1] and data[random:pick(keys)] or 0,
    }
  end
end

return mutate
