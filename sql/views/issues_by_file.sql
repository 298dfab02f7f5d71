-- Data issues counted by file and kind, the gravest first.
-- issue_count: Issues of this kind in this file.
-- first_row: The first row that has one.
-- example: The column and message of that row.
SELECT file, severity, code,
    count(*) AS issue_count,
    min(row_number) AS first_row,
    first(
        concat('column "' || column_name || '": ', message)
        ORDER BY row_number, column_name, message
    ) AS example
FROM data_issues
GROUP BY file, severity, code
ORDER BY list_position(['error', 'warning', 'info'], severity), issue_count DESC, file, code
