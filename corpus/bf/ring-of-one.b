Every cell is the one
,>+<<+>>>.[->-<]+.
