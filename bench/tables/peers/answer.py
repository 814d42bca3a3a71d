"""What both peers share: their arguments, and an answer printed as `mayfly run` prints one."""
import datetime
import json
import os
import sys


def arguments():
    """Returns the SQL, in which each table is written {name}, and the file of each table by that name."""
    with open(sys.argv[1]) as file:
        return file.read(), {os.path.basename(path).split(".")[0]: path for path in sys.argv[2:]}


def print_rows(rows):
    def plain(value):
        return f"{value}T00:00:00.000Z" if isinstance(value, datetime.date) else float(value)

    print(json.dumps(rows, default=plain))
