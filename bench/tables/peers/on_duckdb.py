import duckdb

from answer import arguments, print_rows

sql, files = arguments()
connection = duckdb.connect(config={"threads": 2, "autoinstall_known_extensions": False})
tables = {name: "'" + path.replace("'", "''") + "'" for name, path in files.items()}
print_rows(connection.execute(sql.format(**tables)).fetchall())
