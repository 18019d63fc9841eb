"""The workbench in the browser: a thin layer over the public functions.

`open` is the command and its server, `editing` holds a case while it is changed, `solving` does the
work in other processes, and `pages` shows it all with NiceGUI.
"""
