Swaps two cells: each new value needs the old value of the other
,>,<[->>+<<]>[-<+>]>[-<+>]<<[.>]
