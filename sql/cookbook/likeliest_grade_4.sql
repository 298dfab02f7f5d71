-- Which components are likeliest to need work at once in the first forecast year?
SELECT utility, station_id, component, last_inspected_on, last_grade, p_grade_4
FROM condition_forecasts
WHERE year = (SELECT min(year) FROM condition_forecasts)
ORDER BY p_grade_4 DESC, utility, station_id, component
LIMIT 50
