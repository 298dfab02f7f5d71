-- How has each network's SAIDI moved from one refresh to the next?
SELECT network, version, created_at, saidi_min,
    saidi_min - lag(saidi_min) OVER (PARTITION BY network ORDER BY version) AS change_min
FROM history.reliability_indices JOIN versions USING (version)
WHERE variant = 'base' AND method = 'analytic'
ORDER BY network, version
