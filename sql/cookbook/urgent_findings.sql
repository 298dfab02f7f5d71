-- Which points had to be mended at once at each station's last visit, and where is that written?
WITH last_visits AS (
    SELECT utility, station_id, max(inspected_on) AS inspected_on FROM inspections GROUP BY ALL
)
SELECT utility, station_id, inspected_on, label_en, raw_value, file, row_number
FROM point_grades
JOIN last_visits USING (utility, station_id, inspected_on)
JOIN checklist_points USING (point)
WHERE grade = 4
ORDER BY inspected_on, utility, station_id, point
