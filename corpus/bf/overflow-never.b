Reaches both ends of the range and passes neither
,.[-].,[->+<]>.
