-- Each file under a folder named errors/ holds a wrong program, followed by all that it must
-- report, as comments:   ;! LINE:COLUMN: error: MESSAGE

local rever = require "rever"
local shell = require "spec.support.shell"
local text = require "spec.support.text"

describe("the diagnostics", function()
  for _, path in ipairs(shell.find("spec -path '*/errors/*'", "*.rvr")) do
    it("of " .. path, function()
      local expected, actual = {}, {}
      for line in shell.read(path):gmatch "\n;! ([^\n]*)" do
        expected[#expected + 1] = line
      end
      local folder = path:match ".*/"
      for file, line in text.failure(rever.load, path):gmatch "(spec/[^:\n]*):(%d[^\n]*)" do
        actual[#actual + 1] = file == path and line or file:sub(#folder + 1) .. ":" .. line
      end
      assert.is_true(#expected > 0)
      assert.same(expected, actual)
    end)
  end
end)
