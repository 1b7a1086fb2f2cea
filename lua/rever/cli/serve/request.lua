-- Turns the body of a request into the arguments of a command.

local dkjson = require "dkjson"
local languages = require "rever.loader.languages"
local limits = require "rever.base.limits"
local refusal = require "rever.base.refusal"
local spelling = require "rever.base.spelling"
local tables = require "rever.stdlib.tables"

local refuse = refusal.raise

local TEXTS = "list of strings"

---What each member must be. Only the page's proofs have `any` and `clean`.
local MEMBERS = {
  source = "string",
  language = "string",
  dialect = "string",
  set = TEXTS,
  input = "string",
  backward = "boolean",
  any = TEXTS,
  clean = TEXTS,
}

---The name of the file chooses the language.
local LANGUAGES = {
  assembly = { file = "program.rvr" },
  structured = { file = "program.rvr", use = "structured" },
}
for _, language in ipairs(languages.all) do
  LANGUAGES[language.name] = { file = "program." .. language.endings[1] }
end

local OBJECT, ARRAY = {}, {}

---@param content any
---@return string
local function kind_of(content)
  if getmetatable(content) ~= ARRAY then
    return type(content)
  end
  for _, element in ipairs(content) do
    if type(element) ~= "string" then
      return "list"
    end
  end
  return TEXTS
end

---@param body string
---@return table members without those that are null
local function members_of(body)
  local ok, members, after, message = pcall(dkjson.decode, body, 1, dkjson.null, OBJECT, ARRAY)
  if not ok or message then
    refuse("the body is not JSON: %s", ok and message or "it is nested too deeply")
  elseif getmetatable(members) ~= OBJECT or body:find("%S", after) then
    refuse "the body must be one JSON object"
  end
  for name in pairs(members) do
    if type(name) ~= "string" then
      refuse "the body is not JSON: the name of a member must be a string"
    elseif not MEMBERS[name] then
      refuse("a request has no member '%s'%s", name, spelling.hint(name, MEMBERS))
    elseif members[name] == dkjson.null then
      members[name] = nil
    elseif kind_of(members[name]) ~= MEMBERS[name] then
      refuse("'%s' must be a %s", name, MEMBERS[name])
    end
  end
  return members
end

---A mistake raises a refusal.
---@param body string
---@return table arguments
return function(body)
  local members = members_of(body)
  local language = LANGUAGES[members.language or "assembly"]
    or refuse("'language' must be one of: %s", table.concat(tables.sorted_keys(LANGUAGES), ", "))
  return {
    text = members.source or refuse "the request has no 'source'",
    file = language.file,
    use = { language.use },
    dialect = members.dialect,
    set = members.set or {},
    input = members.input,
    backward = members.backward or false,
    any = members.any or {},
    clean = members.clean or {},
    defines = {},
    confine = true,
    opens_no_file = true,
    history = limits.served.history_words,
    time = limits.served.proof_seconds,
  }
end
