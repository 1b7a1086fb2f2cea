-- Starts busted inside the executable under test: `rever lua spec/run.lua [BUSTED ARGUMENT]...`.

if not package.searchpath("busted.runner", package.path) then
  error("the specs need busted for Lua 5.4 (Debian's lua-busted)", 0)
end
require "busted.runner" { standalone = false }
