Five cells to the right is the same cell and so is five to the left
,>>>>>+<<<<<<<<<<+.
Fill all but one and scan over the join to it
>,>,>, [<].>.
