return function(asm)
  asm:macro("fail", function()
    error "it went wrong"
  end)
  asm:macro("refuse", function()
    asm:error "not here"
  end)
end
