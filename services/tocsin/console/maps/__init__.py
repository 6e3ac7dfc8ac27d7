"""The town's map at a console: its tiles, its search, and the addresses near a point.

Reading a city takes seconds, and a thread would take them from the call keys. So each console has
a process of its own for the map (`worker.py`), and `client.py` is the console's end of its pipe.
"""
