" ReveR assembly and structured code.
if exists('b:current_syntax')
  finish
endif

syntax include @reverLua syntax/lua.vim
unlet! b:current_syntax
syntax iskeyword @,48-57,_,@-@

syntax case ignore
syntax keyword reverMnemonic Nop Inc Dec Swap Add Sub Neg Jmp CJmp CAdd Subr Ret Push Pop Clear
syntax keyword reverRegister CM IP DIP SP MP RA RB RC dNx
syntax match reverDirective /\.\a\+\>/
syntax region reverLuaBlock matchgroup=reverDirective start=/^\s*\.lua\>/ end=/^\s*\.endlua\>/ contains=@reverLua keepend
syntax case match

syntax keyword reverKeyword var proc end if else fi from loop until for local delocal call uncall
syntax keyword reverKeyword reverse with do while print write assert size stack
syntax keyword reverKeyword function return break pebble using
syntax keyword reverKeyword elif record read unread
syntax match reverLabel /^\s*\%(:\s*\k\+\|\k\+\s*:=\@!\)/
syntax match reverNumber /\<\d\w*\>/
syntax match reverCharacter /'\%(\\x\x\x\|\\.\|[^\\]\)'/
syntax region reverString start=/"/ skip=/\\./ end=/"/ oneline
syntax match reverComment /;.*/ contains=@Spell

highlight default link reverMnemonic Statement
highlight default link reverRegister Type
highlight default link reverDirective PreProc
highlight default link reverKeyword Keyword
highlight default link reverLabel Identifier
highlight default link reverNumber Number
highlight default link reverCharacter Character
highlight default link reverString String
highlight default link reverComment Comment

let b:current_syntax = 'rever'
