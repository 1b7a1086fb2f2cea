autocmd BufRead,BufNewFile *.rvr setfiletype rever
