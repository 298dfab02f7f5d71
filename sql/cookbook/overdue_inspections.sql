-- Which stations have had no visit for more than three years, up to the newest inspection?
SELECT utility, station_id, max(inspected_on) AS last_visit
FROM inspections
GROUP BY ALL
HAVING last_visit < (SELECT max(inspected_on) FROM inspections) - INTERVAL 3 YEAR
ORDER BY last_visit, utility, station_id
