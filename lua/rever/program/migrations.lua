-- Brings the content of an old image up to date, one version at a time.

local places = require "rever.source.places"

---By the version that each converts, to the next. They change the data in place.
---@type table<integer, fun(program: table)>
local migrations = {}

---Version 1 does not say how probes and frames at one address are ordered. A probe is taken to
---follow the frame of its own line.
---@param program table
local function order_probes(program)
  local frames_at, passed = {}, {}
  for _, frame in ipairs(program.frames) do
    frames_at[frame.address] = frames_at[frame.address] or {}
    table.insert(frames_at[frame.address], frame)
  end
  for _, probe in ipairs(program.probes) do
    local frames = frames_at[probe.address] or {}
    probe.after = passed[probe.address] or 0
    for index = math.max(probe.after, 1), #frames do
      if places.line_of(frames[index].place) == places.line_of(probe.place) then
        probe.after = index
        break
      end
    end
    passed[probe.address] = probe.after
  end
end

---Version 1 tells what a procedure is by the endings of its labels.
---@param program table
local function add_attributes(program)
  program.attributes = {}
  for exit in pairs(program.local_symbols) do
    local entry = exit:match "^(.*)@@ret$"
    for label, role in pairs(entry and { [entry] = "entry", [exit] = "exit" } or {}) do
      program.attributes[label] = {
        role = role,
        procedure = entry:match "^(.-.)@@" or entry,
        inverse = (entry:find "@@uncalled" or entry:find "@@inverse") and true,
        shared = entry:find "@@routine" and true,
      }
    end
  end
end

---Version 1 let a frame give mere text as a variable's value, which nothing could read.
---@param program table
local function drop_text_values(program)
  for _, frame in ipairs(program.frames) do
    for i = #frame.variables, 1, -1 do
      if type(frame.variables[i].value) == "string" then
        table.remove(frame.variables, i)
      end
    end
  end
end

migrations[1] = function(program)
  order_probes(program)
  add_attributes(program)
  drop_text_values(program)
  program.zeros = {}
  program.report = program.language and "variables" -- there was one language, with this report
end

return migrations
