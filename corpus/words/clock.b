Words that start alike, and that a line end may part.

ding, ding, ding, ding, ding, ding, ding, ding,
ding, ding, wind up, tick, ding, ding, ding, ding,
ding, ding, ding, ding, tick, ding, ding, ding,
ding, ding, ding, ding, ding, ding, ding, ding,
tick, ding, ding, ding, tick, ding, tock, tock,
tock, tock, ding dong, wind down, tick, ding dong,
ring, tick, ding, ring, ring, ding dong, ding
dong, ding dong, ding dong, ring, tick, ding,
ding, ding, ring, tick, ring
