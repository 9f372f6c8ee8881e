A step below zero is a fault even if the next would undo it
+.-. -+ .
