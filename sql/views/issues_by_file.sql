-- Data issues counted by file and kind, the gravest first.
-- issue_count: Issues of this kind in this file.
-- first_row: The first row that has one.
-- example: The message of that row.
SELECT file, severity, code,
    count(*) AS issue_count,
    min(row_number) AS first_row,
    first(message ORDER BY row_number, message) AS example
FROM data_issues
GROUP BY file, severity, code
ORDER BY list_position(['error', 'warning', 'info'], severity), issue_count DESC, file, code
