"""What a child tells its supervisor. Each event is a line on a pipe: its letter, then JSON."""

START, SOLUTION, UNREADABLE, BOUND, NOTE, END = b"T", b"S", b"X", b"B", b"N", b"E"
# A step is over; something to add to the run's message; and whether Numba is at work.
DECIDED, REMARK, COMPILING = b"D", b"R", b"C"
