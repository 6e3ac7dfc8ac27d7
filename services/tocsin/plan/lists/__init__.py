"""Readers of the lists and logs that people keep in spreadsheets and map files.

A format's module turns bytes into a `Grid`, `table` finds its header, `columns` finds each
field, and one module for each kind of list (`boxes`, `subscribers`, `call_log`) gives the cells
their meaning.
"""
