[ A comment loop is skipped, so this is safe. ]
++++++++[>++++++++<-]>+  The cell is now a capital A.
