-- Gets a program from a file of any kind.

local core = require "rever.core"
local encoding = require "rever.text.encoding"
local files = require "rever.text.files"
local image = require "rever.program.image"
local languages = require "rever.loader.languages"
local limits = require "rever.base.limits"

local LARGE = 1 << 20

---@param bytes string
---@return boolean
local function is_blank(bytes)
  local lines = #bytes < 4096 and encoding.lines(bytes)
  return lines and not table.concat(lines):find "%S" or not bytes:find "%S"
end

---@param bytes string
---@param options AssemblyOptions
---@return Program? program
---@return string? cause
local function open_image(bytes, options)
  local program, cause = image.decode(bytes)
  if program and not program.state and #program.words > (options.memory or math.huge) then
    return nil,
      ("the program has %d words, and memory %d; --memory gives more"):format(
        #program.words,
        options.memory
      )
  elseif program and (options.dialect or options.entry and options.entry[1]) then
    return nil, "an image is assembled already, so an entry or a dialect cannot change it"
  elseif program and (options.use or {})[1] then
    return nil, "an image is assembled already, so an extension cannot change it"
  elseif program and next(options.defines or {}) then
    return nil, "an image is assembled already, so a definition cannot change it"
  end
  return program, cause
end

---@param bytes string
---@param ending? string
---@param options AssemblyOptions
---@return Program? program
---@return Diagnostic[]? errors
local function compile(bytes, ending, options)
  local assembler = require "rever.asm" -- only now, as an image needs none
  options.usual_language = languages.of_file(bytes, ending)
  local is_generator = ending == "lua" and not options.language
  local program, errors = (is_generator and assembler.generate or assembler.assemble)(
    bytes,
    options
  )
  local hint = errors
    and not (options.language or options.usual_language or (options.use or {})[1])
    and languages.hint(bytes)
  if hint then
    -- Every line would be one more error, so the first stands for them all.
    errors = { errors[1], { file = options.name, severity = "note", message = hint } }
  end
  return program, errors
end

---@param path string
---@param options AssemblyOptions
---@return string? bytes
---@return string? cause
local function read(path, options)
  local kind, _, size = core.stat(path)
  local is_confined = options.confine and path ~= "-" and kind
  if is_confined and not require("rever.asm.sources").is_in_reach(options, path) then
    return nil, "the file is a link that leads out of its folder, which --confine does not allow"
  elseif is_confined and kind == "special" then
    return nil, "this is not a plain file, which --confine does not allow"
  end
  local is_image = kind == "file" and files.ending(path) == "rvi"
  -- A large file that is no image, or only part of one, is refused before it is read.
  local start = is_image and size > LARGE and files.start(path, image.HEADER_BYTES)
  local fault = start and image.fault_in_header(start, size)
  if fault then
    return nil, fault
  end
  local bytes, cause = files.read(path, is_image and not is_confined and limits.image_bytes or nil)
  return bytes, cause and "cannot read the file: " .. cause
end

---@param path string "-" is standard input
---@param options AssemblyOptions
---@return Program? program
---@return Diagnostic[]? errors
return function(path, options)
  options.name = options.name or path == "-" and "<stdin>" or path
  options.path = path ~= "-" and not options.text and path or nil
  local ending = files.ending(path)
  if options.editor then
    return compile(options.editor.unsaved(path), ending, options)
  end
  local bytes, cause = options.text, nil
  if not bytes then
    bytes, cause = read(path, options)
  end
  local program
  if not bytes or is_blank(bytes) then
    cause = cause or "the file is empty"
  elseif not options.text and (ending == "rvi" or image.recognise(bytes)) then
    program, cause = open_image(bytes, options)
  else
    return compile(bytes, ending, options)
  end
  return program, cause and { { file = options.name, severity = "error", message = cause } }
end
