Quotient and remainder of each pair of bytes
,[>,<[->>+<-[>>>]>[[<+>-]>+>>]<<<<<]>[-]>>.[-]<.[-]<<,]
