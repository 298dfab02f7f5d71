-- Which points are most often found defective?
SELECT point, count(*) AS graded, avg((grade > 1)::INTEGER) AS defect_share
FROM point_grades
WHERE grade IS NOT NULL
GROUP BY point
ORDER BY defect_share DESC
LIMIT 15
