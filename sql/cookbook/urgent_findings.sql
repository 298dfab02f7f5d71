-- Which points must be mended at once, and where is that written?
SELECT utility, station_id, found_on, label_en, file, row_number
FROM open_findings JOIN checklist_points USING (point)
WHERE grade = 4
ORDER BY found_on, utility, station_id, point
