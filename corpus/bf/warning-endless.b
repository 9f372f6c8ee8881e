Only the end of the tape stops this
+[<+>]
