"""One folder for each command.

In it, `command` parses the options, `api` is the public function, `view` prints the result and
makes its tables, `report` fills its page, and `phrases` has the wording that those two share.
"""
