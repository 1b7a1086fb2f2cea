-- The languages that a file may be in, besides assembly. stdlib/init.lua registers them.

local libraries = require "rever.stdlib"

local languages = {}

---@alias NamedLanguage Language|{ name: string }

---@type NamedLanguage[] by name
local all = {}
for name, library in pairs(libraries) do
  all[#all + 1] = library.language and setmetatable({ name = name }, { __index = library.language })
end
table.sort(all, function(a, b)
  return a.name < b.name
end)

---@param ending? string
---@return NamedLanguage?
function languages.by_ending(ending)
  for _, language in ipairs(all) do
    for _, own in ipairs(language.endings) do
      if own == ending then
        return language
      end
    end
  end
end

---@param bytes string that did not assemble
---@return string? advice if they look like another language
function languages.hint(bytes)
  for _, language in ipairs(all) do
    if
      language.mark
      and bytes:find(language.mark, 1, true)
      and not bytes:find(".use " .. language.name, 1, true)
    then
      local advice = "if this is %s, end the file's name in .%s, or start it with .use %s"
      return advice:format(language.title, language.endings[1], language.name)
    end
  end
end

---@return string text such as "Pascal (.pas, .p), ", for a list of the kinds of file
function languages.describe()
  local texts = {}
  for i, language in ipairs(all) do
    texts[i] = ("%s (.%s), "):format(language.title, table.concat(language.endings, ", ."))
  end
  return table.concat(texts)
end

return languages
