Carries a count round a ring many times and marks each cell that it passes
,[[->>+<<]>+>-]>.>>.>>.
