-- Statements on whole arrays and records.

local rever = require "rever"
local text = require "spec.support.text"

local HEAD = [[
.use structured
record point { x, u8 shade[2], bool seen }
var a[3] = {1, 2, 3}, b[3] = {10, 20, 30}, m[2][3] = {{4, 5, 6}}, n = 12, long[n], longer[n], i = 1
var point p = {-1, {200, 7}, true}, q = {5, {100, 1}, true}, list[9]
stack s
]]

local function printed(body)
  return (select(2, text.run(HEAD .. body:gsub(" | ", "\n"))))
end

describe("a whole value", function()
  it("of run-time size is not copied by a declaration, which would miss its --set", function()
    text.contains(text.errors(HEAD .. "var c[] = long"), "write c += long")
  end)

  for body, wanted in pairs {
    ["b += a | m[i] -= a | a ^= m[0] | print a, b, m"] = "{5, 7, 5} {11, 22, 33} {{4, 5, 6}, {-1, -2, -3}}",
    ["q += p | print q"] = "{x = 4, shade = {44, 8}, seen = false}",
    ["list[8] += p | local point copy[] = list | print copy[8].shade | delocal copy[] = list"] = "{200, 7}",
    ["long[11] += 2 | longer -= long | print longer[11]"] = "-2",
    ["local w[3] = a | w += b | print w | w -= b | delocal w[3] = a"] = "{11, 22, 33}",
    ["push(a, s) | print a, s | pop(m[1], s) | print m[1]"] = "{0, 0, 0} <3, 2, 1]\n{1, 2, 3}",
    ["push(p, s) | pop(list[i], s) | print list[1].x, p.x"] = "-1 0",
    ["m[i] := m[0] | m[0] := m[0] | print m"] = "{{4, 5, 6}, {4, 5, 6}}",
    ["var c[] = b | print c"] = "{10, 20, 30}",
  } do
    it("works in " .. body, function()
      assert.equal(wanted .. "\n", printed(body))
    end)
  end

  for body, message in pairs {
    ["a += long"] = "the sizes of 'a' and 'long' differ (3 and 12)",
    ["a := long"] = "the sizes of 'a' and 'long' differ (3 and 12)",
    ["m[i] += m[2 - i]"] = "are the same word",
    ["local w[3] = a | w[1] += 1 | delocal w[3] = a"] = "'delocal w' is false: w[1] differs",
    ["push(1, s) | pop(m[1], s)"] = "cannot pop from 's': it is empty",
  } do
    it("faults in " .. body, function()
      assert.faults(rever.assemble(HEAD .. body:gsub(" | ", "\n")), "assertion", message)
    end)
  end
end)
