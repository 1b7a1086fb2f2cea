local json = require "dkjson"
local shell = require "spec.support.shell"
local text = require "spec.support.text"

local FILES = {
  ["p.ja"] = "procedure main()\n int x\n int a[3]\n int one[1]\n int m[2][3]\n stack s\n skip",
}

local function run(setting)
  return shell.with(FILES, "rever run p.ja --json --set " .. shell.quote(setting))
end

describe("--set takes", function()
  for setting, expected in pairs {
    ["a[3] = {1, 2, 3}"] = { a = { 1, 2, 3 } },
    ["  a = {1, -2, 0xffffffff}"] = { a = { 1, -2, -1 } },
    ["a=[1,2,3]"] = { a = { 1, 2, 3 } },
    ["a[3]=1,2,3"] = { a = { 1, 2, 3 } },
    ["a[1+1]='}'"] = { a = { 0, 0, 125 } },
    ["one[1] = {7}"] = { one = { 7 } },
    ["x={7}"] = { x = 7 },
    ["m[2][3] = {{1, 2, 3}, {4, 5, 6}}"] = { m = { 1, 2, 3, 4, 5, 6 } },
    ["m=[[1,2,3],\r\n [4,5,6]]"] = { m = { 1, 2, 3, 4, 5, 6 } },
    ["m={1,2,3},{4,5,6}"] = { m = { 1, 2, 3, 4, 5, 6 } },
    ["m=[1,2,3,4,5,6]"] = { m = { 1, 2, 3, 4, 5, 6 } },
    ["m[4]=9"] = { m = { 0, 0, 0, 0, 9, 0 } },
    ["m[1][0]=9"] = { m = { 0, 0, 0, 9, 0, 0 } },
    ["m[1]={7,8,9}"] = { m = { 0, 0, 0, 7, 8, 9 } },
    ["s = <2, 1]"] = { s = { 2, 1 } },
    ["s=[2,1]"] = { s = { 2, 1 } },
    ["s=<1] s=nil x=1"] = { s = {}, x = 1 },
    ["s=<1]\ns = nil\nx = 1"] = { s = {}, x = 1 },
    ["s=<1] s=[]"] = { s = {} },
    ['{"a":[1,2,3], "s":[], "x":-4}'] = { a = { 1, 2, 3 }, s = {}, x = -4 },
    ["s="] = { s = {} },
    ["[x] = 5 (was 0)"] = { x = 5 },
    ["RB = 0  x = 2"] = { x = 2 },
  } do
    it(setting, function()
      local result = run(setting)
      local variables = assert(json.decode(result.out), result.err).variables
      for name, content in pairs(expected) do
        assert.same(content, variables[name])
      end
    end)
  end

  it("all that a run has printed", function()
    local command = 'rever run %s --backward --set "$(rever run %s | tail -n +2)"'
    local path = "examples/janus/binary.ja"
    text.contains(shell.run(command:format(path, path)).out, "n = 44\n")
  end)
end)

describe("--set refuses", function()
  for setting, message in pairs {
    ["m={{1},{2,3,4,5,6}}"] = "'m[0]' takes 3 values, not 1",
    ["m={{1,2,3},4,5,6}"] = "'m' takes 2 rows, not 4",
    ["m={1,2,3,{4,5,6}}"] = "'m' takes 6 values, not 4",
    ["m={{1,2},{3,4},{5,6}}"] = "'m' takes 2 rows, not 3",
    ["s={{1},{2}}"] = "'s' has no rows",
    ["f(1,2)[1]=7"] = "write it as NAME=VALUE",
    ["a(1,2)[1]=7"] = "write it as NAME=VALUE",
    ["RA[0]=1"] = "'RA' is not an array",
    ["s[0]=1"] = "'s' is not an array",
    ["a[0][0]=1"] = "one index too many",
    ["m[0][3]=1"] = "the index of 'm[0]' runs from 0 to 2",
    ["a[4]={1,2,3}"] = "all of it is a[3]",
    ["a={1,2,3"] = "expected ',' or '}', found the end",
    ["a={1,2,3]"] = "expected ',' or '}', found ']'",
    ["a={1,2}{3}"] = "unexpected '{'",
    ["x=1 2"] = "unexpected '2'",
    ["x="] = "'x' takes 1 value, not 0",
    ["a={1, and 2 more}"] = "this list has been cut short",
    ["a=" .. ("{"):rep(5000)] = "nested more than 200 deep",
  } do
    it(message, function()
      local result = run(setting)
      assert.same({ 2, "" }, { result.status, result.out })
      text.contains(result.err, message)
    end)
  end
end)
