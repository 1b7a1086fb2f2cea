-- The grammar of structured code. It reads a line at a time, through `asm:syntax` and `asm:block` as any
-- extension does, and each rule ends in a call of the builder. Of two rules that match, the later wins.

local data = require "rever.stdlib.semantics.data"
local lpeg = require "lpeg"
local statements = require "rever.stdlib.structured.forms.statements"
local tables = require "rever.stdlib.tables"
local types = require "rever.stdlib.types"

local P, S, C, Cc, Cp, Ct, Cmt = lpeg.P, lpeg.S, lpeg.C, lpeg.Cc, lpeg.Cp, lpeg.Ct, lpeg.Cmt

-- A rule that is tried last, so that it takes no line from an extension.
local YIELDS = { yields = true }

---@param content Literal
---@return boolean whether it can be the value of an array or a record
local function may_be_whole(content)
  return data.is_list(content) or content.op == "name" or content.op == "index" or content.op == "."
end

---@param asm table
---@param build table
return function(asm, build)
  local p = asm.patterns
  local keyword, expect = p.keyword, p.expect
  local expression = expect(p.full_expression, "a value")
  local name = expect(p.name, "a name")
  local line_end = p.space * -1
  local done = #keyword "=" * expect(P(false), "'==' for a comparison")
    + expect(line_end, "the end of the line")

  local function sign(text)
    return expect(keyword(text), "'" .. text .. "'")
  end

  ---Its one capture is a table. A loop reads the elements, since LPeg can hold only 32,767 of an
  ---expression's captures at a time.
  local function list(element)
    local next_element = Ct(element) * Cp() * (keyword "," * Cp()) ^ -1
    return Cmt(true, function(text, position)
      local elements = {}
      local captures, after
      while position do
        captures, after, position = next_element:match(text, position)
        if not captures then
          return false
        end
        elements[#elements + 1] = captures[1]
      end
      return after, elements
    end)
  end

  local function enclosed(open, element, close)
    return keyword(open)
      * (
        keyword(close) * Ct(true)
        + list(element) * expect(keyword(close), "',' or '" .. close .. "'")
      )
  end

  ---A statement whose captures are the arguments of a method of the builder.
  local function statement(pattern, method, options)
    asm:syntax(pattern * done, function(_, ...)
      build[method](build, ...)
    end, options)
  end

  ---The same, with a list last, whose elements are the other arguments.
  local function variadic(pattern, method)
    asm:syntax(pattern * done, function(_, ...)
      local arguments = { ... }
      local rest = table.remove(arguments)
      tables.append(arguments, rest)
      build[method](build, table.unpack(arguments))
    end)
  end

  local function block(open, close, closer, handler, divider, options)
    options = options and tables.copy(options) or {}
    options.closer, options.divider = closer, divider and keyword(divider) * line_end
    asm:block(open * done, close, function(_, args, body, other)
      handler(args, body, other, (other or body).ending)
    end, options)
  end

  local end_ = keyword "end" * done

  local function ended_block(open, handler, divider, options)
    block(open, end_, "end", handler, divider, options)
  end

  -- Habits from other languages. These rules come first, so they are tried last.
  for _, habit in ipairs {
    {
      keyword "else" * keyword "if" + keyword "elseif",
      "write 'elif', or put a whole 'if' ... 'fi' after 'else'",
    },
    { keyword "continue", "there is no 'continue'; put the rest of the loop's body in an 'if'" },
    { p.name * p.space * (P "++" + "--"), "write += 1 or -= 1" },
    {
      p.name * keyword "[" * p.expression * keyword ",",
      "each index has its own brackets, as in m[i][j]",
    },
    { p.expression * keyword ">>>=", "a shift loses bits, so it cannot be undone; >>= rotates" },
    { -keyword "elif" * p.name * keyword "(", "a procedure is run by 'call' or 'uncall'" },
  } do
    asm:syntax(habit[1] * p.rest, function()
      asm:error(habit[2])
    end)
  end

  local function braces(item, what)
    return keyword "{"
      * Cmt(true, function(text, position)
        return require "rever.stdlib.structured.front.parse.braces"(asm, item, what, text, position)
      end)
  end

  -- A declarator is a table of its `type`, `name`, `sizes` and `content`.
  local function named(key, pattern)
    return lpeg.Cg(pattern, key)
  end
  local size = keyword "[" * (keyword "]" * Cc(false) + expression * sign "]")
  local typed_name = named("type", p.name) * named("name", p.name) + named("name", name)
  local declarator = typed_name * named("sizes", Ct(size ^ 0))
  local text = C(p.string)
    / function(literal, string)
      return { text = string, written = literal }
    end
  local file = keyword ".incbin"
    * C(expect(p.string, "a file's name in quotes"))
    / function(literal)
      return { file = literal }
    end
  local values = braces(text + p.full_expression, "a value")
  local content = values + text + file + expression
  local declaration = Ct(declarator * named("content", keyword "=" * content + Cc(false)))

  ---@return Literal? content
  local function checked_content(declared)
    local is_integer = declared.sizes[1] == nil and types.integers[declared.type or "word"]
    if is_integer and data.is_list(declared.content) then
      asm:error(("an array is declared with brackets: %s[] = {...}"):format(declared.name))
    elseif not is_integer and declared.content and not may_be_whole(declared.content) then
      local what = declared.sizes[1] ~= nil and ("array '%s'"):format(declared.name)
        or "a " .. declared.type
      asm:error(what .. " takes its values in braces, as in {1, 2}")
    end
    return declared.content or nil
  end

  ---As in C, a type holds for the rest of its list.
  local function share_types(declarations)
    for i, declared in ipairs(declarations) do
      declared.type = declared.type or declarations[i - 1] and declarations[i - 1].type
    end
    return declarations
  end

  asm:syntax(keyword "var" * list(declaration) * done, function(_, declarations)
    for _, declared in ipairs(share_types(declarations)) do
      local options = { type = declared.type }
      if declared.sizes[1] == nil then
        build:var(declared.name, checked_content(declared), options)
      else
        build:array(declared.name, { shape = declared.sizes }, checked_content(declared), options)
      end
    end
  end)

  asm:syntax(
    keyword "record" * p.name * braces(#p.name * Ct(declarator), "a field") * done,
    function(_, declared, fields)
      for i, field in ipairs(fields) do
        local shape = {}
        if not field.sizes then
          asm:error "a field is a name, with a type and sizes if it needs them"
        end
        for level, each in ipairs(field.sizes) do
          shape[level] = each and asm:evaluate(each) or 0
          if shape[level] < 1 or shape[level] > types.MOST_WORDS then
            local message = "the field '%s' needs a size from 1 to %d"
            asm:error(message:format(field.name, types.MOST_WORDS))
          end
        end
        fields[i] = { field.name, type = field.type, shape = shape[1] and shape }
      end
      build:record(declared, fields)
    end,
    YIELDS
  )

  asm:syntax(keyword "stack" * list(name) * done, function(_, names)
    for _, declared in ipairs(names) do
      build:stack(declared)
    end
  end)

  local parameter = Ct(declarator)
    / function(declared)
      local is_stack = declared.type == "stack"
      return {
        declared.name,
        stack = is_stack,
        type = not is_stack and declared.type or nil,
        shape = declared.sizes[1] ~= nil and declared.sizes or nil,
      }
    end
  ended_block(
    keyword "proc" * name * (enclosed("(", parameter, ")") + Ct(true)),
    function(args, body)
      build:proc(args[1], args[2], body)
    end
  )

  ended_block(keyword "function" * p.name * enclosed("(", parameter, ")"), function(args, body)
    build:function_(args[1], args[2], body)
  end, nil, YIELDS)

  local argument = p.name * keyword "[" * keyword "]" + expression
  for _, method in ipairs { "call", "uncall" } do
    variadic(keyword(method) * name * (enclosed("(", argument, ")") + Ct(true)), method)
  end

  local elifs = 0 -- that no `if` has taken yet
  asm:syntax(keyword "elif" * expression * done, function(_, test)
    asm:emit(statements.item({ form = "elif", value = test }, asm:place()))
    elifs = elifs + 1
  end, YIELDS)
  block(
    keyword "if" * expression,
    keyword "fi" * (line_end * Ct(true) + list(expression) * done)
      + keyword "end" * line_end * Cc(false),
    "fi",
    function(args, body, other, ending)
      local assertions = ending[1]
      if elifs == 0 and not assertions then
        return build:branch(args[1], body, other)
      elseif elifs == 0 and not assertions[2] then
        return build:if_(args[1], body, other, assertions[1])
      end
      elifs = elifs
        - require("rever.stdlib.structured.front.parse.elif").split(
          asm,
          build,
          args[1],
          body,
          other,
          assertions
        )
    end,
    "else"
  )

  block(
    keyword "from" * expression,
    keyword "until" * expression * done,
    "until",
    function(args, body, other, ending)
      build:from(args[1], body, other, ending[1])
    end,
    "loop"
  )

  local binding = name * sign "=" * expression
  local local_stack = Ct(named("type", keyword "stack" * Cc "stack") * named("name", p.name))
    * sign "="
    * sign "nil"

  ---@return table last or the first declaration again, if the last one does not match it
  local function matching(first, last, place)
    local is_stack, rank = first.type == "stack", #(first.sizes or {})
    local type_differs = last.type ~= first.type and (last.type or is_stack)
    if last.name == first.name and not type_differs and #(last.sizes or {}) == rank then
      last.type = first.type
      return last
    end
    local declared = (first.type and first.type .. " " or "") .. first.name .. ("[]"):rep(rank)
    local advice = rank > 0 and "; 'delocal' repeats its sizes" or ""
    asm:report(("the innermost local here is '%s'%s"):format(declared, advice), place)
    return first
  end

  local function build_local(first, last, body, is_open)
    if first.type == "stack" then
      return build:local_stack(first.name, body, { open = is_open })
    end
    local options = { type = first.type, open = is_open }
    local first_value, last_value = checked_content(first), checked_content(last)
    if first.sizes[1] == nil then
      local nothing = types.integers[first.type or "word"] and 0 or {}
      build:local_(first.name, first_value, body, last_value or nothing, options)
    else
      options.last_size, options.last_values = { shape = last.sizes }, last_value or false
      build:local_array(first.name, { shape = first.sizes }, first_value, body, options)
    end
  end

  local function local_block(args, body, _, ending)
    local first = args[1]
    if not ending.is_left_out then
      return build_local(first, matching(first, ending[1], ending.place), body)
    elseif elifs == 0 then
      return build_local(first, first, body, true)
    end
    require("rever.stdlib.structured.front.parse.elif").end_local(asm, body, function(own)
      build_local(first, first, own, true)
    end)
  end
  local any_local = local_stack + declaration
  local delocal = keyword "delocal" * any_local * done
  block(keyword "local" * any_local, delocal, "delocal", local_block, nil, { optional = true })

  ended_block(
    keyword "for" * binding * sign "," * expression * (keyword "," * expression) ^ -1,
    function(args, body)
      build:for_(args[1], args[2], args[3], args[4], body)
    end
  )
  asm:binding((keyword "for" + keyword "local") * (p.name / 0 * p.name + p.name))

  ---The rule for a `text` in forms/statements.lua. A strict one reports what it misses, once its keyword
  ---and any parenthesis have matched.
  local function declared_statement(spelling, is_strict)
    local pattern = P(true)
    for token in spelling.text:gsub("[(),]", " %0 "):gmatch "%S+" do
      if token == "$stack" and is_strict then
        pattern = pattern * name
      elseif token:find "^%$" then
        pattern = pattern * (is_strict and expression or p.expression)
      else
        pattern = pattern * (is_strict and token:find "^[,)]" and sign(token) or keyword(token))
      end
    end
    statement(pattern, spelling.method, not is_strict and YIELDS or nil)
  end

  for _, declared in pairs(statements.DECLARATIONS) do
    for _, spelling in
      ipairs(declared.text and declared.text:find "^%a" and { declared, declared.backward } or {})
    do
      declared_statement(spelling, declared.is_strict)
    end
  end

  ended_block(keyword "while" * expression, function(args, body)
    build:while_(args[1], body)
  end)

  ended_block(keyword "reverse", function(_, body)
    build:reverse(body)
  end)

  ended_block(keyword "with", function(_, compute, use)
    build:with(compute, use or asm:error "this 'with' has no 'do'")
  end, "do")

  local rounds = keyword "for" * expression * sign "using" * expression
  ended_block(keyword "pebble" * list(p.expression) * rounds, function(args, step, use)
    build:pebble(args[1], args[2], args[3], step, use or asm:error "this 'pebble' has no 'do'")
  end, "do", YIELDS)

  block(keyword ".raw", keyword ".endraw" * done, ".endraw", function(_, body)
    build:raw(body)
  end)

  local borrowed = expect(p.register, "RA, RB or RC")
    * (keyword "<=>" * Cc(true) + sign "=" * Cc(false))
  asm:block(
    keyword ".borrow" * borrowed * expression * done,
    keyword ".endborrow" * done,
    function(_, args, body)
      if not args[1]:find "^R" then
        asm:error "'.borrow' takes RA, RB or RC"
      end
      local fields = {
        form = "borrow",
        register = asm:expr(args[1]),
        is_exchange = args[2],
        value = args[3],
        body = body,
        last_place = body.ending and body.ending.place,
      }
      asm:emit(statements.item(fields, asm:place()))
    end,
    { closer = ".endborrow", yields = true }
  )

  asm:block(keyword ".zone" * name * done, keyword ".endzone" * done, function(_, args, body)
    build:zone(args[1], body)
  end, { closer = ".endzone", yields = true })

  local held = (keyword "," * Ct(binding)) ^ 0
  local if_ = expect(keyword "if", "'if' and a condition, by which a backward run knows this exit")
  statement(keyword ".exit" * name * if_ * expression * held, "exit", YIELDS)

  local parts = list(p.string + expression)
  variadic(keyword "print" * (line_end * Ct(true) + parts), "print")
  variadic(keyword "write" * parts, "write")
  variadic(keyword "assert" * expression * (keyword "," * parts + Ct(true)), "assert")

  statement(p.expression * keyword "<<=" * expression, "rotl", YIELDS)
  statement(p.expression * keyword ">>=" * expression, "rotr", YIELDS)

  local own_operator = p.space
    * Cmt(true, function(line, position)
      local symbol = line:match("^([%w_@]+)=", position)
        or line:match("^([!%%&*+/<=>?\\^|~`\x80-\xFF-]+)=", position)
      return symbol and asm:definition(symbol) and position + #symbol + 1, symbol
    end)
  asm:syntax(p.expression * own_operator * expression * done, function(_, target, symbol, operand)
    build:update(symbol, target, operand)
  end, YIELDS)

  -- Last, so that they are tried first, and `write += 1` updates a variable.
  local METHODS = {
    ["+="] = "add",
    ["-="] = "sub",
    ["^="] = "xor",
    ["*="] = "mul",
    ["<=>"] = "swap",
    [":="] = "assign",
  }
  local operator = p.space * C(P "<=>" + (S "-+^:*/%&|" + "") * "=")
  asm:syntax(p.expression * operator * expression * done, function(_, target, spelt, operand)
    if not METHODS[spelt] then
      asm:error(("'%s' cannot be undone; there are +=, -=, ^=, *=, <<=, >>= and <=>, \z
          and := with the history tape"):format(spelt))
    end
    build[METHODS[spelt]](build, target, operand)
  end)
end
