Sets a marker and reads a text after it
Then finds the marker from the far end and prints the text
->,[>,]+[-<+]>[.>]
