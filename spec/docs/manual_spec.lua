-- Runs the code blocks of the README and the manual, each page in a folder of its own.
--
-- A block whose first line is a comment with a file name is saved under that name. Any other
-- `asm` block must halt and run back, and any other `lua` block must run. In a `console` block,
-- each command must print what follows it, where a line of "..." stands for any lines.

local shell = require "spec.support.shell"

local COMMANDS = {
  asm = "rever run --round-trip --steps 1e8 block.rvr | grep -q '^halted'",
  lua = "rever lua block.lua",
}

local function check_transcript(scratch, transcript)
  for part in ("\n" .. transcript):gsub("\n%$ ", "\n\0"):gmatch "\0([^\0]*)" do
    local command, expected = part:match "([^\n]*)\n(.*)"
    local actual = scratch:run("exec 2>&1; " .. command:gsub("^tools/run", "rever run")).out
    local pattern = ("\n" .. expected):gsub("%p", "%%%0"):gsub("\n%%%.%%%.%%%.\n", "\n.-")
    if not ("\n" .. actual):find("^" .. pattern .. "$") then
      assert.equal(expected, actual, command)
    end
  end
end

describe("the code in", function()
  for _, page in ipairs(shell.find("README.md docs", "*.md")) do
    it(page .. " runs as shown", function()
      local scratch <close> = shell.scratch()
      for language, block in shell.read(page):gmatch "\n```(%w+)\n(.-\n)```" do
        local name = block:match "^[-;/]+ ([%w_]+%.%a+)\n"
        if name then
          scratch:write(name, block)
        elseif language == "console" then
          check_transcript(scratch, block)
        elseif COMMANDS[language] then
          scratch:write(COMMANDS[language]:match "block%.%a+", block)
          local result = scratch:run(COMMANDS[language])
          assert.same({ 0, "" }, { result.status, result.err }, block)
        end
      end
    end)

    it(page .. " links only to files that exist", function()
      for target in shell.read(page):gsub("\n```.-\n```", ""):gmatch "%]%(([^):#]+)[)#]" do
        local file <close> = io.open((page:match ".*/" or "") .. target)
        assert.is_truthy(file, target)
      end
    end)
  end
end)
