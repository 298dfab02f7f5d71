-- The lines of plan_work that renew an asset of a group, or a breaker.
SELECT policy, year, action, age_years, asset_kind, asset_group, asset_id, utility, cost_eur,
    crew_hours, avoided_eur, reason_code, reason, driver
FROM plan_work
WHERE asset_id IS NOT NULL
