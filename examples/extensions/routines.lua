-- Procedures:  routine NAME ... end_routine,  run by  gosub NAME  and undone by  unsub NAME.

return function(asm)
  asm:block("routine", "end_routine", function(_, args, body)
    local procedure = asm:procedure(args[1] or asm:error "routine needs a name")
    procedure:enter()
    body()
    procedure:leave()
  end)

  asm:macro("gosub", function(_, name)
    asm:procedure(name or asm:error "gosub needs a name"):call()
  end)

  asm:macro("unsub", function(_, name)
    asm:procedure(name or asm:error "unsub needs a name"):uncall()
  end)
end
