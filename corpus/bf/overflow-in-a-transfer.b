Four times 64 is one too many
,[->++++<]>.[-]< ,[->++++<]>.
