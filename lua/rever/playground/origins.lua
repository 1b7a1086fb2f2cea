-- Tells the requests of our own page from those that another site makes a browser send.
--
-- Such a request has that site's Origin. Or, if the site has pointed its name at our address, it has that
-- name as its Host. No site can point `localhost` or a numeric address.

local origins = {}

---What else the server goes by.
---@class OwnNames
---@field host string as the user gave it
---@field origins string[] such as "https://class.example", behind a proxy

local LOOPBACK = { localhost = true, ["127.0.0.1"] = true, ["::1"] = true }

---@param authority string a host, and perhaps a port
---@return string? name without brackets
local function name_in(authority)
  authority = authority:lower():gsub(":%d+$", "")
  return authority:match "^%[([%x:.]+)%]$" or authority:match "^[%w._-]+$"
end

---@param text string a URL, perhaps with a path
---@return string? origin as a browser would send it
function origins.of_url(text)
  local scheme, authority = text:lower():match "^(https?)://([^/]+)"
  local usual_port = scheme == "https" and ":443$" or ":80$"
  return scheme and name_in(authority) and scheme .. "://" .. authority:gsub(usual_port, "") or nil
end

---@param request Request
---@param own OwnNames
---@return boolean
function origins.is_own(request, own)
  local name = name_in(request.host or "")
  local address = request.address:gsub("^::ffff:", "")
  local is_own_host = name ~= nil
    and (LOOPBACK[name] or name == address or name == own.host:lower())
  local is_own_origin = not request.origin
    or request.origin:lower() == ("http://" .. (request.host or "")):lower()
  for _, origin in ipairs(own.origins) do
    is_own_host = is_own_host or name == name_in(origin:match "//(.*)")
    is_own_origin = is_own_origin or request.origin == origin
  end
  return is_own_host and is_own_origin
end

return origins
