-- `rever asm`: assemble a program and write it in some form.

local console = require "rever.console"
local core = require "rever.core"
local files = require "rever.text.files"
local source = require "rever.cli.source"

local command = {
  summary = "Assemble a program.",
  examples = {
    "rever asm loop.rvr                  # addresses, words and source side by side",
    "rever asm loop.rvr -o loop.rvi      # an image, which every command takes",
    "rever asm loop.rvr -o loop.hex       # for Verilog's $readmemh",
    "rever asm loop.rvr --format source  # in the paper's notation",
  },
}

local FORMAT_OF_ENDING =
  { hex = "hex", json = "json", rvi = "image", rvr = "source", words = "words" }

---@param parser table an argparse command
function command.configure(parser)
  source.add_options(parser)
  source.add_output_option(parser)
  parser
    :option("--format", "By default, what the ending of OUT suggests, or a listing.")
    :choices { "image", "words", "hex", "listing", "source", "json" }
end

---@param arguments table
---@return integer status
function command.main(arguments)
  local program, path = source.load(arguments), arguments.output
  local format = arguments.format or source.format_for(path, FORMAT_OF_ENDING, "listing")
  source.check_output(program, path, arguments.file)
  if
    format == "image"
    and files.is_standard_output(path or "-")
    and core.is_terminal(io.stdout)
  then
    console.fail(console.USAGE, "an image is not for a terminal; name a file with -o")
  end
  console.write_file(path, function(write)
    require("rever.listing.formats")[format](program, write)
  end)
  return console.DONE
end

return command
