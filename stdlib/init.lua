-- The standard library: what `.use NAME` can name. Each is the module of that name here.

---@class Library
---@field language? Language if it reads whole files

---@class Language
---@field title string
---@field endings string[] of its files' names, without the dot
---@field mark? string text by which a file of it can be told, for a hint
---@field report "machine"|"variables" what a run shows; see docs/images.md

---@type table<string, Library>
return {
  structured = {},
  janus = {
    language = {
      title = "Janus",
      endings = { "ja" },
      mark = "procedure main",
      report = "variables",
    },
  },
}
