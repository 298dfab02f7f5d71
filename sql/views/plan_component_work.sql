-- The lines of plan_work that renew a component without the rest of its station.
SELECT policy, year, action, age_years, utility, station_id, component, cost_eur, crew_hours,
    avoided_eur, reason_code, reason, driver, unit, rating_kva
FROM plan_work
WHERE component IS NOT NULL
