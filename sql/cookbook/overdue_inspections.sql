-- Which stations in service have had no visit for over three years, up to the newest inspection?
SELECT utility, station_id, last_inspected_on
FROM fleet_stations
WHERE in_service AND coalesce(
    last_inspected_on < (SELECT max(inspected_on) FROM inspections) - INTERVAL 3 YEAR, true
)
ORDER BY last_inspected_on NULLS FIRST, utility, station_id
