-- Each station at its last graded inspection, for versions that have no table of this name.
-- worst_grade: The worst grade of its components, 1 to 4.
-- worst_components: The components that have that grade; null if it is 1.
WITH latest AS (
    FROM inspections
    WHERE condition_index IS NOT NULL
    QUALIFY inspected_on = max(inspected_on) OVER (PARTITION BY utility, station_id)
), worst AS (
    FROM component_grades SEMI JOIN latest USING (utility, station_id, inspected_on)
    QUALIFY grade = max(grade) OVER (PARTITION BY utility, station_id)
)
SELECT utility, station_id, inspected_on, station_type, latest.age_years, latest.condition_index,
    cluster,
    max(grade) AS worst_grade,
    string_agg(component, ', ' ORDER BY component) FILTER (grade > 1) AS worst_components
FROM latest JOIN worst USING (utility, station_id, inspected_on)
GROUP BY ALL
ORDER BY utility, station_id
