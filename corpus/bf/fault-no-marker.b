Looks for a marker that is not there
+.[->>+]
