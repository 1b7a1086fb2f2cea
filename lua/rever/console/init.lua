-- What every command shares: standard streams, exit statuses, and ways to give up.

local core = require "rever.core"
local diagnostics = require "rever.source.diagnostics"
local encoding = require "rever.text.encoding"
local files = require "rever.text.files"

local console = { DONE = 0, ERRORS = 1, USAGE = 2, FAULT = 3, UNDECIDED = 4, INTERRUPTED = 130 }

---@param stream file*
---@return boolean
function console.has_colour(stream)
  return core.is_terminal(stream)
    and (os.getenv "NO_COLOR" or "") == ""
    and os.getenv "TERM" ~= "dumb"
end

---If it is set, `console.report` calls it with each list. The playground collects diagnostics so.
---@type fun(list: Diagnostic[])?
console.on_report = nil

---@param list Diagnostic[]
function console.report(list)
  if console.on_report then
    console.on_report(list)
  end
  if #list > 0 then
    io.stdout:flush()
    io.stderr:write(diagnostics.render(list, console.has_colour(io.stderr)), "\n")
  end
end

---@param message string a format
function console.note(message, ...)
  console.report { { file = "rever", severity = "note", message = message:format(...) } }
end

---@param message string a format
function console.warn(message, ...)
  console.report { { file = "rever", severity = "warning", message = message:format(...) } }
end

---Leave the command. `rever.cli` catches this.
---@param status integer
function console.exit(status)
  error({ exit_status = status })
end

---@param status integer
---@param message string a format
function console.fail(status, message, ...)
  console.report { { file = "rever", severity = "error", message = message:format(...) } }
  console.exit(status)
end

local is_loss_reported = false

---@param path? string standard output by default
---@param cause? string why it could not be written
function console.check_written(path, cause)
  if not cause then
    return
  elseif path and not files.is_standard_output(path) then
    console.fail(console.ERRORS, "cannot write %s: %s", path, cause)
  elseif is_loss_reported then
    console.exit(console.ERRORS)
  end
  is_loss_reported = true
  console.fail(console.ERRORS, "cannot write to standard output: %s", cause)
end

---@param path? string standard output by default
---@param produce fun(write: Write)
function console.write_file(path, produce)
  console.check_written(path, files.write(path or "-", produce))
end

---Where a command's results go.
local results = io.stdout

---Keep standard output for a protocol or a report. Whatever else is written to it from now on, by
---users' Lua or by the programs that it starts, goes to standard error.
---@return file* results which `console.write` uses too
function console.reserve_output()
  local file, cause = core.open_descriptor(1, "wb")
  console.check_written(nil, cause and cause:lower())
  require("rever.process").divert_output()
  results = file
  return results
end

---@return string? cause if any of the results could not be written
function console.flush()
  return files.flush(results)
end

---@param text string
function console.write(text)
  console.mid_line = text == "" and console.mid_line or text ~= "" and text:byte(-1) ~= 10
  local ok, cause = results:write(text)
  console.check_written(nil, not ok and cause:lower() or nil)
end

---Finish a line that a program left open.
function console.end_line()
  if console.mid_line then
    console.write "\n"
  end
end

---@param text string a format
function console.line(text, ...)
  console.write(encoding.printable(text:format(...)) .. "\n")
end

---@param number integer
---@return string such as "1,000"
function console.number(number)
  return (tostring(number):reverse():gsub("%d%d%d", "%0,"):reverse():gsub("^(%-?),", "%1"))
end

---@param number integer
---@param noun string
---@return string such as "1 step" or "1,000 steps"
function console.count(number, noun)
  return ("%s %s%s"):format(console.number(number), noun, number == 1 and "" or "s")
end

return console
