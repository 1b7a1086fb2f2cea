-- The trace page: one self-contained file, with a recording and the player for it.

local page = {}

---The parts of the player, which the playground has too.
page.PANELS = require "rever.trace.page.panels"
page.STYLE = require "rever.trace.page.style"
page.SCRIPT = require "rever.trace.page.timeline"
  .. require "rever.trace.page.drawing"
  .. require "rever.trace.page.player"

---@param write Write
---@param write_recording fun()
function page.write(write, write_recording)
  local parts = { STYLE = page.STYLE, PANELS = page.PANELS, SCRIPT = page.SCRIPT }
  local head, tail = require("rever.trace.page.document"):match "^(.*){{RECORDING}}(.*)$"
  write((head:gsub("{{(%u+)}}", parts)))
  write_recording()
  write((tail:gsub("{{(%u+)}}", parts)))
end

return page
