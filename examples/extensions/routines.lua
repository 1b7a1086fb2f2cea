-- Procedures:  routine NAME ... end_routine,  run by  gosub NAME  and undone by  unsub NAME.

return function(asm)
  asm:block("routine", "end_routine", function(_, args, body)
    local procedure = asm:procedure(args[1])
    procedure:enter()
    body()
    procedure:leave()
  end)

  asm:macro("gosub", function(_, name)
    asm:procedure(name):call()
  end)

  asm:macro("unsub", function(_, name)
    asm:procedure(name):uncall()
  end)
end
