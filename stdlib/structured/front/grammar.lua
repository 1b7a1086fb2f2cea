-- The text of structured code. Each rule ends in a call of the builder.

local lpeg = require "lpeg"

local P, S, C, Cc, Cp, Ct, Cmt = lpeg.P, lpeg.S, lpeg.C, lpeg.Cc, lpeg.Cp, lpeg.Ct, lpeg.Cmt

---@param asm table
---@param build table
return function(asm, build)
  local p = asm.patterns
  local keyword, expect = p.keyword, p.expect
  local expression = expect(p.expression, "a value")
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
  local function statement(pattern, method)
    asm:syntax(pattern * done, function(_, ...)
      build[method](build, ...)
    end)
  end

  ---The same, with a list last, whose elements are the other arguments.
  local function variadic(pattern, method)
    asm:syntax(pattern * done, function(_, ...)
      local arguments = { ... }
      local rest = table.remove(arguments)
      table.move(rest, 1, #rest, #arguments + 1, arguments)
      build[method](build, table.unpack(arguments))
    end)
  end

  local function block(open, close, closer, handler, divider)
    asm:block(open * done, close, function(_, args, body, other)
      handler(args, body, other, (other or body).ending)
    end, { closer = closer, divider = divider and keyword(divider) * line_end })
  end

  local function ended_block(open, handler, divider)
    block(open, keyword "end" * done, "end", handler, divider)
  end

  -- Habits from other languages. These rules come first, so they are tried last.
  for _, habit in ipairs {
    {
      keyword "else" * keyword "if" + keyword "elif" + keyword "elseif",
      "there is no 'else if': put a whole 'if' ... 'fi' after 'else'",
    },
    {
      keyword "return" + keyword "break" + keyword "continue",
      "a reversible block is left only at its end",
    },
    { p.name * p.space * (P "++" + "--"), "write += 1 or -= 1" },
    { p.name * keyword "(", "a procedure is run by 'call' or 'uncall'" },
  } do
    asm:syntax(habit[1] * p.rest, function()
      asm:error(habit[2])
    end)
  end

  local size = keyword "[" * (keyword "]" * Cc "open" + expression * sign "]")
  local initial = keyword "=" * (enclosed("{", expression, "}") + expression)
  asm:syntax(
    keyword "var" * list(Ct(name * (size + Cc(false)) * initial ^ -1)) * done,
    function(_, declarations)
      for _, declaration in ipairs(declarations) do
        local declared, length, content = table.unpack(declaration, 1, 3)
        local is_list = content and getmetatable(content) ~= "value"
        if length and content and not is_list or length == "open" and not content then
          asm:report(("array '%s' takes its values in braces, as in {1, 2}"):format(declared))
        elseif is_list and not length then
          asm:report(("an array is declared with brackets: %s[] = {...}"):format(declared))
        end
        if length or is_list then
          local values = is_list and content or {}
          build:array(declared, length ~= "open" and length or #values, values)
        else
          build:var(declared, content)
        end
      end
    end
  )

  asm:syntax(keyword "stack" * list(name) * done, function(_, names)
    for _, declared in ipairs(names) do
      build:stack(declared)
    end
  end)

  local stack_name = keyword "stack" * p.name
  local parameter = stack_name / "stack %1"
    + p.space
      * C(name / 0 * (keyword "[" * sign "]") ^ -1)
      / function(text)
        return (text:gsub("%s", ""))
      end
  ended_block(
    keyword "proc" * name * (enclosed("(", parameter, ")") + Ct(true)),
    function(args, body)
      build:proc(args[1], args[2], body)
    end
  )

  local argument = p.name * keyword "[" * keyword "]" + expression
  for _, method in ipairs { "call", "uncall" } do
    variadic(keyword(method) * name * (enclosed("(", argument, ")") + Ct(true)), method)
  end

  local optional_value = line_end + expression * done
  block(
    keyword "if" * expression,
    keyword "fi" * optional_value,
    "fi",
    function(args, body, other, ending)
      build:if_(args[1], body, other, ending[1])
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
  local local_binding = stack_name * sign "=" * sign "nil" + binding
  block(
    keyword "local" * local_binding,
    keyword "delocal" * local_binding * done,
    "delocal",
    function(args, body, _, ending)
      if ending[1] ~= args[1] or not ending[2] ~= not args[2] then
        local declared = (args[2] and "" or "stack ") .. args[1]
        asm:report(("the innermost local here is '%s'"):format(declared), ending.place)
      end
      if args[2] then
        build:local_(args[1], args[2], body, ending[2])
      else
        build:local_stack(args[1], body)
      end
    end
  )

  ended_block(
    keyword "for" * binding * sign "," * expression * (keyword "," * expression) ^ -1,
    function(args, body)
      build:for_(args[1], args[2], args[3], args[4], body)
    end
  )
  asm:binding((keyword "for" + keyword "local") * (stack_name + p.name))

  for _, method in ipairs { "push", "pop" } do
    statement(keyword(method) * keyword "(" * expression * sign "," * name * sign ")", method)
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

  block(keyword ".raw", keyword ".endraw" * done, ".endraw", function(_, body)
    build:raw(body)
  end)

  local parts = list(p.string + expression)
  variadic(keyword "print" * (line_end * Ct(true) + parts), "print")
  variadic(keyword "write" * parts, "write")
  variadic(keyword "assert" * expression * (keyword "," * parts + Ct(true)), "assert")

  -- Last, so that they are tried first, and `write += 1` updates a variable.
  local METHODS =
    { ["+="] = "add", ["-="] = "sub", ["^="] = "xor", ["<=>"] = "swap", [":="] = "assign" }
  local operator = p.space * C(P "<=>" + (S "-+^:*/%&|" + "") * "=")
  asm:syntax(p.expression * operator * expression * done, function(_, target, spelt, operand)
    if not METHODS[spelt] then
      asm:error(
        ("'%s' cannot be undone; there are +=, -=, ^= and <=>, and := with the history tape"):format(
          spelt
        )
      )
    end
    build[METHODS[spelt]](build, target, operand)
  end)
end
