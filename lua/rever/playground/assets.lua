-- The files that the playground's page is made of.

local core = require "rever.core"
local dkjson = require "dkjson"
local files = require "rever.text.files"
local json = require "rever.text.json"
local languages = require "rever.loader.languages"
local player = require "rever.trace.page"
local tables = require "rever.stdlib.tables"

local assets = {}

---@alias Asset { type: string, text: string }

local CODEMIRROR_FOLDER = "/usr/share/javascript/codemirror"
local CODEMIRROR_SCRIPTS = { "lib/codemirror.js", "mode/lua/lua.js" }

---@param path string from the repository's root
---@return string text that the build has put into the executable
local function embedded(path)
  return (require("rever.file." .. path))
end

---@return { script: string, style: string }? codemirror version 5, if it is installed
local function read_codemirror()
  local folder = os.getenv "REVER_CODEMIRROR" or CODEMIRROR_FOLDER
  local style, scripts = files.read(folder .. "/lib/codemirror.css"), {}
  for index, name in ipairs(CODEMIRROR_SCRIPTS) do
    scripts[index] = files.read(folder .. "/" .. name)
    if not scripts[index] or not style then
      return nil
    end
  end
  return { script = table.concat(scripts, "\n"), style = style }
end

---@return boolean
local function has_solver()
  for folder in (os.getenv "PATH" or ""):gmatch "[^:]+" do
    if core.stat(folder .. "/z3") == "file" then
      return true
    end
  end
  return false
end

---@return table[] examples for the menu
local function examples()
  return tables.map(dkjson.decode(embedded "examples/playground.json"), function(example)
    local language = languages.by_ending(files.ending(example.file))
    example.language = language and language.name or "assembly"
    example.source = embedded("examples/" .. example.file)
    return json.object(example)
  end)
end

---@param name string
---@return string grammar JSON, as the editors have it
local function grammar(name)
  return embedded(("tools/editors/vscode/syntaxes/%s.tmLanguage.json"):format(name))
end

---@return string script that defines SETUP
local function setup()
  local list = {
    { name = "assembly", title = "Assembly and structured code", grammar = grammar "rever" },
  }
  for _, language in ipairs(languages.all) do
    local name, title, dialects = language.name, language.title, language.dialects
    table.insert(list, { name = name, title = title, dialects = dialects, grammar = grammar(name) })
  end
  local members = { examples = examples(), languages = list, canProve = has_solver() }
  return ("const SETUP = %s;\n"):format(json.encode(members))
end

---@return table<string, Asset> by path
function assets.all()
  local codemirror = read_codemirror() or { script = "", style = "" }
  local page = require("rever.playground.page.document"):gsub("{{(%u+)}}", player)
  local scripts = { setup(), player.SCRIPT }
  for _, name in ipairs { "editor", "links", "panes", "main" } do
    table.insert(scripts, (require("rever.playground.page." .. name)))
  end
  local style = codemirror.style .. player.STYLE .. require "rever.playground.page.style"
  return {
    ["/"] = { type = "text/html", text = page },
    ["/codemirror.js"] = { type = "text/javascript", text = codemirror.script },
    ["/playground.js"] = {
      type = "text/javascript",
      text = "'use strict';\n" .. table.concat(scripts),
    },
    ["/playground.css"] = { type = "text/css", text = style },
    ["/icon.svg"] = { type = "image/svg+xml", text = (require "rever.playground.page.icon") },
  }
end

return assets
